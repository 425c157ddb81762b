//! Finds a file's format, and makes a region or zones of its features.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::support::{at_line, in_file, read_file, text_of};
use super::{geopackage, shapefile};
use crate::query::spec::{Feature, Shape, cause_of, union_of, zones_of};
use crate::query::{FileReader, QueryParser, Region, Zone, geojson};
use crate::runtime::{AtPath, Error, Result};

const READ: &str = "GeoJSON, GeoPackage, Shapefile or GeoParquet";
const SHAPEFILE_PARTS: [&str; 4] = ["cpg", "dbf", "prj", "shx"];
/// The formats of zones that people have and that are not read, by extension.
const NOT_READ: [(&str, &str); 15] = [
    ("arrow", "Arrow"),
    ("csv", "CSV"),
    ("dxf", "DXF"),
    ("feather", "Arrow"),
    ("fgb", "FlatGeobuf"),
    ("gdb", "a File Geodatabase"),
    ("gml", "GML"),
    ("gpx", "GPX"),
    ("gz", "compressed with gzip"),
    ("kml", "KML"),
    ("kmz", "KMZ"),
    ("mif", "MapInfo's format"),
    ("osm", "OpenStreetMap's format"),
    ("pbf", "OpenStreetMap's format"),
    ("tab", "MapInfo's format"),
];

impl Region {
    /// The union of all geometries in a file of GeoJSON or WKT, a GeoPackage, a Shapefile (zipped or not) or GeoParquet.
    ///
    /// It is converted from the file's reference system to the database's. `file.gpkg#name` picks one of several layers.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        match read(path)? {
            Contents::Features(features) => {
                union_of(features).map_err(|cause| in_file(path, cause))
            }
            Contents::Region(region) => Ok(region),
        }
    }
}

impl Zone {
    /// One zone for each feature of a file that [`Region::from_file`] reads, named as by
    /// [`all_in_geojson`](Self::all_in_geojson).
    pub fn all_in_file(path: impl AsRef<Path>, name_property: Option<&str>) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let features = match read(path)? {
            Contents::Features(features) => features,
            Contents::Region(Region(Shape::Geometry(geometry))) => vec![Feature {
                geometry: std::sync::Arc::unwrap_or_clone(geometry),
                ..Feature::default()
            }],
            Contents::Region(_) => Vec::new(),
        };
        zones_of(features, name_property).map_err(|cause| in_file(path, cause))
    }
}

impl QueryParser {
    /// Whether a region may be `file("district.geojson")`. The file is read while parsing.
    pub fn read_files(mut self, reads_files: bool) -> Self {
        self.file_reader = reads_files.then_some(FileReader {
            region: |path| Region::from_file(path),
            zones: |path| Zone::all_in_file(path, None),
        });
        self
    }
}

enum Contents {
    Features(Vec<Feature>),
    /// As it is written in a query.
    Region(Region),
}

fn read(path: &Path) -> Result<Contents> {
    let (path, layer) = split_layer(path);
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let unread = NOT_READ.iter().find(|(known, _)| extension == *known);
    let refusal = unread.map(|(_, format)| {
        let cause = format!("it is {format}, which is not read for regions; convert it to {READ}");
        in_file(&path, cause)
    });
    let features = match &signature(&path)?[..] {
        _ if extension == "shp" => shapefile::features(&path),
        _ if SHAPEFILE_PARTS.iter().any(|&part| extension == part) => Err(in_file(
            &path,
            "it is one part of a Shapefile; name the .shp",
        )),
        b"SQLi" => geopackage::features(&path, layer),
        b"PK\x03\x04" if refusal.is_none() => shapefile::zipped_features(&path, layer),
        #[cfg(feature = "arrow")]
        b"PAR1" => super::geoparquet::features(&path),
        #[cfg(not(feature = "arrow"))]
        b"PAR1" => Err(in_file(
            &path,
            "it is Parquet, and this build lacks the `arrow` feature",
        )),
        // Text is told by what it holds, whatever it is called.
        _ => return read_text(&path).map_err(|error| refusal.unwrap_or(error)),
    };
    features.map(Contents::Features)
}

/// The files that reading zones or a region from this path may open.
#[cfg(feature = "cli")]
pub(crate) fn files_behind(path: &Path) -> Vec<PathBuf> {
    let (file, _) = split_layer(path);
    let mut files = Vec::new();
    if file
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("shp"))
    {
        for part in SHAPEFILE_PARTS {
            files.push(file.with_extension(part));
            files.push(file.with_extension(part.to_ascii_uppercase()));
        }
        files.retain(|part| part.exists());
    }
    files.push(file);
    files
}

/// Takes `#name` off a path that does not exist with it.
fn split_layer(path: &Path) -> (PathBuf, Option<&str>) {
    match path.to_str().and_then(|path| path.rsplit_once('#')) {
        Some((file, layer)) if !path.exists() && Path::new(file).is_file() => {
            (file.into(), Some(layer))
        }
        _ => (path.into(), None),
    }
}

/// The first bytes of a file. Those of a pipe cannot be read twice, so it counts as text.
fn signature(path: &Path) -> Result<Vec<u8>> {
    const LENGTH: u64 = 4;
    let mut start = Vec::new();
    if path.metadata().at(path)?.is_file() {
        let file = File::open(path).at(path)?;
        file.take(LENGTH).read_to_end(&mut start).at(path)?;
    }
    Ok(start)
}

fn read_text(path: &Path) -> Result<Contents> {
    let text = text_of(&read_file(path)?);
    if text
        .trim_start()
        .starts_with(['{', '[', geojson::RECORD_SEPARATOR])
    {
        let values = geojson::values(&text).map_err(|error| {
            at_line(
                path,
                Some(error.line()),
                format!("it is not GeoJSON: {error}"),
            )
        })?;
        let features = geojson::features(&values).map_err(|cause| in_file(path, cause))?;
        return Ok(Contents::Features(features));
    }
    match text.parse() {
        Ok(region) => Ok(Contents::Region(region)),
        Err(Error::Syntax { column, cause }) => {
            let before = text.chars().take(column - 1);
            let line = 1 + before.filter(|&character| character == '\n').count();
            Err(at_line(
                path,
                Some(line),
                format!("it is not {READ}, nor WKT: {cause}"),
            ))
        }
        Err(other) => Err(in_file(path, cause_of(other))),
    }
}
