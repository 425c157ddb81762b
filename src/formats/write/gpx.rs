//! Tracks as GPX 1.1.

use std::io::{self, Write};

use super::encoder::FixEncoder;
use super::text::{Times, push_number};
use crate::model::{Fix, Kind};

/// The `creator` by which the reader knows that tracks are named by their ids, and that points have labels.
pub(crate) const CREATOR: &str = "irwi";

pub(crate) struct Gpx {
    /// The name and type of the open track.
    track: Option<(String, String)>,
    times: Times,
}

impl Gpx {
    pub fn open(kind: Kind, out: &mut Vec<u8>) -> io::Result<Self> {
        if kind == Kind::Planar {
            return Err(unfit(
                "GPX holds only longitudes and latitudes, and this data is planar".into(),
            ));
        }
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(
            out,
            r#"<gpx version="1.1" creator="{CREATOR}" xmlns="http://www.topografix.com/GPX/1/1">"#
        )?;
        Ok(Self {
            track: None,
            times: Times::default(),
        })
    }

    pub fn open_track(
        &mut self,
        name: &str,
        remark: &str,
        label: &str,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        self.close_track(out);
        out.extend_from_slice(b"<trk>");
        for (tag, text) in [("name", name), ("desc", remark), ("type", label)] {
            if !text.is_empty() {
                push_element(out, tag, text)?;
            }
        }
        out.extend_from_slice(b"<trkseg>\n");
        self.track = Some((name.to_owned(), label.to_owned()));
        Ok(())
    }

    /// Adds a point, with a type of its own if its label is not the track's.
    pub fn push_point(&mut self, fix: Fix<'_>, out: &mut Vec<u8>) -> io::Result<()> {
        for (before, degrees) in [(&b"<trkpt lat=\""[..], fix.y), (b"\" lon=\"", fix.x)] {
            out.extend_from_slice(before);
            // The schema allows no exponent.
            if degrees.abs() < 1e-4 {
                write!(out, "{degrees}")?
            } else {
                push_number(out, degrees)
            }
        }
        out.extend_from_slice(b"\"><time>");
        self.times.push(out, fix.time);
        out.extend_from_slice(b"</time>");
        if self
            .track
            .as_ref()
            .is_some_and(|(_, label)| label != fix.label)
        {
            push_element(out, "type", fix.label)?;
        }
        out.extend_from_slice(b"</trkpt>\n");
        Ok(())
    }

    fn close_track(&mut self, out: &mut Vec<u8>) {
        if self.track.take().is_some() {
            out.extend_from_slice(b"</trkseg></trk>\n");
        }
    }

    pub fn close(&mut self, out: &mut Vec<u8>) {
        self.close_track(out);
        out.extend_from_slice(b"</gpx>\n");
    }
}

impl FixEncoder for Gpx {
    fn fix(&mut self, fix: Fix<'_>, out: &mut Vec<u8>) -> io::Result<()> {
        if self
            .track
            .as_ref()
            .is_none_or(|(name, _)| name != fix.trajectory)
        {
            self.open_track(fix.trajectory, "", fix.label, out)?;
        }
        self.push_point(fix, out)
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.close(out);
        Ok(())
    }
}

fn push_element(out: &mut Vec<u8>, tag: &str, text: &str) -> io::Result<()> {
    write!(out, "<{tag}>")?;
    for letter in text.chars() {
        match letter {
            '<' => out.extend_from_slice(b"&lt;"),
            '>' => out.extend_from_slice(b"&gt;"),
            '&' => out.extend_from_slice(b"&amp;"),
            '\t' | '\n' | '\r' => write!(out, "&#{};", u32::from(letter))?,
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => {
                return Err(unfit(format!(
                    "GPX cannot hold the control character in {text:?}"
                )));
            }
            _ => out.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    write!(out, "</{tag}>")
}

fn unfit(cause: String) -> io::Error {
    io::Error::new(
        io::ErrorKind::InvalidInput,
        cause + "; choose another format, such as geojson",
    )
}
