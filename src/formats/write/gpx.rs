//! Tracks as GPX 1.1.

use std::io::{self, Write};

use super::encoder::FixEncoder;
use super::text::{Times, push_number};
use crate::model::{Datum, Fix, Kind};

/// The `creator` by which the reader knows that tracks are named by their ids, and that points have labels.
pub(crate) const CREATOR: &str = "irwi";

/// The column that is written as a point's `ele`, if it is one of numbers.
pub(crate) const ELEVATION: &str = "elevation";
/// The namespace of the extensions, which keep what GPX itself cannot say.
const NAMESPACE: &str = "urn:irwi:gpx:1";
/// The shortest spelling of a smaller number has an exponent, which the schema does not allow.
const LEAST_WITHOUT_EXPONENT: f64 = 1e-4;
/// The schema's longitudes stop short of this, so it is written as its other name.
const ANTIMERIDIAN: f64 = 180.0;

struct OpenTrack {
    name: String,
    label: String,
    has_points: bool,
}

pub(crate) struct Gpx {
    track: Option<OpenTrack>,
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
            r#"<gpx version="1.1" creator="{CREATOR}" xmlns="http://www.topografix.com/GPX/1/1" xmlns:irwi="{NAMESPACE}">"#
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
        self.track = Some(OpenTrack {
            name: name.to_owned(),
            label: label.to_owned(),
            has_points: false,
        });
        Ok(())
    }

    /// Adds a point to the open track, with a type of its own if its label is not the track's.
    pub fn push_point(
        &mut self,
        fix: Fix<'_>,
        is_after_break: bool,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let track = self
            .track
            .as_mut()
            .expect("a track is opened before its points");
        let starts_segment = is_after_break && track.has_points;
        track.has_points = true;
        if starts_segment {
            out.extend_from_slice(b"</trkseg><trkseg>\n");
        }
        let is_on_antimeridian = fix.x == ANTIMERIDIAN;
        out.extend_from_slice(b"<trkpt lat=\"");
        push_degrees(out, fix.y)?;
        out.extend_from_slice(b"\" lon=\"");
        push_degrees(out, if is_on_antimeridian { -fix.x } else { fix.x })?;
        out.extend_from_slice(b"\">");
        let is_elevation = |name: &str, value: &Datum<'_>| {
            name == ELEVATION && value.as_f64().is_some_and(f64::is_finite)
        };
        let present = fix.values.iter().filter(|(_, value)| !value.is_null());
        let (elevation, further): (Vec<_>, Vec<_>) =
            present.partition(|(name, value)| is_elevation(name, value));
        match elevation[..] {
            [(_, Datum::Float(metres))] if metres.fract() != 0.0 => {
                write!(out, "<ele>{metres}</ele>")?
            }
            [(_, Datum::Float(metres))] => write!(out, "<ele>{metres:.1}</ele>")?,
            [(_, ref metres)] => write!(out, "<ele>{metres}</ele>")?,
            _ => {}
        }
        out.extend_from_slice(b"<time>");
        self.times.push(out, fix.time);
        out.extend_from_slice(b"</time>");
        if track.label != fix.label {
            push_element(out, "type", fix.label)?;
        }
        // To any reader, a new segment states that its first point is not joined.
        let is_misleading = fix.joined != starts_segment.then_some(false);
        if is_misleading || is_on_antimeridian || !further.is_empty() {
            out.extend_from_slice(b"<extensions>");
            if is_misleading {
                let joined = fix
                    .joined
                    .map_or("unstated".into(), |joined| joined.to_string());
                push_element(out, "irwi:joined", &joined)?;
            }
            if is_on_antimeridian {
                push_element(out, "irwi:lon", &fix.x.to_string())?;
            }
            for (name, value) in further {
                out.extend_from_slice(b"<irwi:value name=\"");
                push_escaped(out, name)?;
                out.extend_from_slice(b"\">");
                push_escaped(out, &value.to_string())?;
                out.extend_from_slice(b"</irwi:value>");
            }
            out.extend_from_slice(b"</extensions>");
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
    fn fix(&mut self, fix: Fix<'_>, is_after_break: bool, out: &mut Vec<u8>) -> io::Result<()> {
        if self
            .track
            .as_ref()
            .is_none_or(|track| track.name != fix.trajectory)
        {
            self.open_track(fix.trajectory, "", fix.label, out)?;
        }
        self.push_point(fix, is_after_break, out)
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.close(out);
        Ok(())
    }
}

fn push_degrees(out: &mut Vec<u8>, degrees: f64) -> io::Result<()> {
    if degrees.abs() < LEAST_WITHOUT_EXPONENT {
        return write!(out, "{degrees}");
    }
    push_number(out, degrees);
    Ok(())
}

fn push_element(out: &mut Vec<u8>, tag: &str, text: &str) -> io::Result<()> {
    write!(out, "<{tag}>")?;
    push_escaped(out, text)?;
    write!(out, "</{tag}>")
}

fn push_escaped(out: &mut Vec<u8>, text: &str) -> io::Result<()> {
    for letter in text.chars() {
        match letter {
            '<' => out.extend_from_slice(b"&lt;"),
            '>' => out.extend_from_slice(b"&gt;"),
            '"' => out.extend_from_slice(b"&quot;"),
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
    Ok(())
}

fn unfit(cause: String) -> io::Error {
    io::Error::new(
        io::ErrorKind::InvalidInput,
        cause + "; choose another format, such as geojson",
    )
}
