//! What the readers of zones share.

use std::fmt::Display;
use std::io::Read;
use std::path::Path;

use crate::geometry::Geometry;
use crate::model::Crs;
use crate::runtime::{AtPath, Error, Result};

/// The most in a file that is read whole.
const MOST_BYTES: u64 = 128 << 20;

pub(super) fn in_file(path: &Path, cause: impl Display) -> Error {
    at_line(path, None, cause)
}

pub(super) fn at_line(path: &Path, line: Option<usize>, cause: impl Display) -> Error {
    Error::Input {
        path: path.to_owned(),
        line: line.map(|line| line as u64),
        column: None,
        cause: cause.to_string(),
    }
}

/// All the bytes. An archive may understate `size`, and a pipe has none.
pub(super) fn read_whole(path: &Path, source: impl Read, size: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if size <= MOST_BYTES {
        source
            .take(MOST_BYTES + 1)
            .read_to_end(&mut bytes)
            .at(path)?;
    }
    if size.max(bytes.len() as u64) > MOST_BYTES {
        let cause = format!("it is over {} MiB; simplify it", MOST_BYTES >> 20);
        return Err(in_file(path, cause));
    }
    Ok(bytes)
}

pub(super) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path).at(path)?;
    let size = file.metadata().at(path)?.len();
    read_whole(path, file, size)
}

/// UTF-8, or what a byte order mark says.
pub(super) fn text_of(bytes: &[u8]) -> String {
    encoding_rs::UTF_8.decode(bytes).0.into_owned()
}

pub(super) fn geometry_of_wkb(bytes: &[u8], crs: Option<&Crs>) -> Result<Geometry, String> {
    let parsed = wkb::reader::read_wkb(bytes).map_err(|error| {
        format!("its geometry is not of points, straight lines or polygons ({error})")
    })?;
    let mut geometry = empty_geometry(crs);
    geometry.add(&parsed);
    Ok(geometry)
}

pub(super) fn empty_geometry(crs: Option<&Crs>) -> Geometry {
    Geometry {
        crs: crs.cloned(),
        ..Geometry::default()
    }
}

/// The number of the layer that is wanted, or of the only one.
pub(super) fn choose_layer(path: &Path, names: &[&str], wanted: Option<&str>) -> Result<usize> {
    let chosen = match wanted {
        Some(wanted) => names.iter().position(|&name| name == wanted),
        None => (names.len() == 1).then_some(0),
    };
    chosen.ok_or_else(|| match names.first() {
        None => in_file(path, "it has no layer of features"),
        Some(first) => {
            let example = format!("{}#{first}", path.display());
            let cause = format!("its layers are {names:?}; name one, as in {example:?}");
            in_file(path, cause)
        }
    })
}
