//! Chooses the reader of an XML document by its root.

use super::document::{Document, Edge, Format};
use super::gpx::Gpx;
use super::kml::Kml;
use super::tcx::Tcx;
use crate::formats::read::fault::quoted;
use crate::formats::read::files::Stream;
use crate::formats::read::table::{Conventions, Opened, Records, keyed_table};
use crate::formats::write::CREATOR;
use crate::runtime::Result;

/// Whether the text starts as XML, which a header such as `<DATE>,<TIME>` does not.
pub fn is_xml(text: &[u8]) -> bool {
    [
        "<?xml",
        "<gpx",
        "<!",
        "<kml",
        "<TrainingCenterDatabase",
        "<html",
    ]
    .iter()
    .any(|start| text.starts_with(start.as_bytes()))
}

pub fn open(stream: Stream) -> Result<Opened> {
    let mut document = Document::new(stream);
    if document.advance()?.is_none() {
        return Ok(Opened::Empty);
    }
    let is_own = document.attribute("creator") == CREATOR;
    let (form, mut format): (_, Box<dyn Format>) = match document.name() {
        "gpx" => (
            "GPX, one trajectory a track",
            Box::new(Gpx::new(&document, is_own)),
        ),
        "TrainingCenterDatabase" => (
            "TCX, one trajectory an activity",
            Box::new(Tcx::new(&document)),
        ),
        "kml" => ("KML, one trajectory a track", Box::new(Kml::new(&document))),
        other => {
            return Ok(Opened::Foreign(format!(
                "it is XML of the kind {}; convert it to GPX or CSV",
                quoted(other)
            )));
        }
    };
    let mut records = Records::default();
    let next = move || {
        while let Some(edge) = document.advance()? {
            match edge {
                Edge::Open => format.open(&document, &mut records),
                Edge::Close => format.close(&document, &mut records),
            }
            if records.is_full() && format.pause(&mut records) {
                break;
            }
        }
        Ok(records.take())
    };
    let Some(mut table) = keyed_table(form, &["time", "lon", "lat", "label"], next)? else {
        return Ok(Opened::Foreign("it has no track with times".into()));
    };
    table.conventions = Conventions::TRACKS;
    table.is_own = is_own;
    if is_own {
        table.conventions.id = Some(&["name"]);
    }
    Ok(table.into())
}
