//! Shapefile: geometries in a .shp, with their properties in a .dbf, its encoding in a .cpg and their system in a .prj.

use std::fs::File;
use std::io::Cursor;
use std::path::Path;

use dbase::FieldValue;
use dbase::encoding::DynEncoding;
use shapefile::record::traits::HasXY;
use shapefile::{PolygonRing, Shape, ShapeReader};

use super::support::{choose_layer, empty_geometry, in_file, read_file, read_whole, text_of};
use crate::geometry::{Geometry, Point};
use crate::model::Crs;
use crate::query::spec::Feature;
use crate::runtime::{AtPath, Result};

pub(super) fn features(path: &Path) -> Result<Vec<Feature>> {
    let shapes = read_file(path)?;
    read(path, shapes, |extension| {
        let spellings = [extension.to_owned(), extension.to_ascii_uppercase()];
        let mut parts = spellings
            .iter()
            .map(|extension| path.with_extension(extension));
        parts
            .find(|part| part.exists())
            .map(|part| read_file(&part))
            .transpose()
    })
}

pub(super) fn zipped_features(path: &Path, wanted: Option<&str>) -> Result<Vec<Feature>> {
    let damaged = |error| in_file(path, format!("the archive cannot be read: {error}"));
    let mut archive = zip::ZipArchive::new(File::open(path).at(path)?).map_err(damaged)?;
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        members.push(String::from_utf8_lossy(member.name_raw()).into_owned());
    }
    let is_shapes =
        |name: &str| name.to_ascii_lowercase().ends_with(".shp") && !name.starts_with("__MACOSX/");
    let shapes: Vec<_> = (0..members.len())
        .filter(|&index| is_shapes(&members[index]))
        .collect();
    if shapes.is_empty() {
        return Err(in_file(path, "the archive holds no Shapefile; unpack it"));
    }
    let names: Vec<_> = shapes
        .iter()
        .map(|&index| &members[index][..members[index].len() - ".shp".len()])
        .collect();
    let layer = choose_layer(path, &names, wanted)?;
    let mut unpack = |index| {
        let member = archive.by_index(index).map_err(damaged)?;
        let size = member.size();
        read_whole(path, member, size)
    };
    read(path, unpack(shapes[layer])?, |extension| {
        let part = format!("{}.{extension}", names[layer]);
        let index = members
            .iter()
            .position(|name| name.eq_ignore_ascii_case(&part));
        index.map(&mut unpack).transpose()
    })
}

/// `part` gives the file with an extension, if there is one.
fn read(
    path: &Path,
    shapes: Vec<u8>,
    mut part: impl FnMut(&str) -> Result<Option<Vec<u8>>>,
) -> Result<Vec<Feature>> {
    let crs = part("prj")?.map(|bytes| text_of(&bytes));
    let crs = crs
        .filter(|text| !text.trim().is_empty())
        .map(|text| Crs::new(&text));
    let shapes = ShapeReader::new(Cursor::new(shapes)).and_then(ShapeReader::read);
    let shapes =
        shapes.map_err(|error| in_file(path, format!("it is no whole Shapefile: {error}")))?;
    let mut features = Vec::new();
    for shape in shapes {
        let mut geometry = empty_geometry(crs.as_ref());
        add(&shape, &mut geometry).map_err(|cause| in_file(path, cause))?;
        features.push(Feature {
            geometry,
            ..Feature::default()
        });
    }
    if let Some(table) = part("dbf")? {
        let encoding = part("cpg")?.map(|bytes| text_of(&bytes));
        add_properties(table, encoding.as_deref(), &mut features)
            .map_err(|cause| in_file(path, format!("its .dbf cannot be read: {cause}")))?;
    }
    Ok(features)
}

fn add_properties(
    table: Vec<u8>,
    encoding: Option<&str>,
    features: &mut [Feature],
) -> Result<(), String> {
    let mut builder = dbase::ReaderBuilder::new();
    if let Some(name) = encoding {
        let by_label = || {
            encoding_rs::Encoding::for_label(name.as_bytes())
                .map(|known| dbase::encoding::EncodingRs::from(known).into())
        };
        let encoding = DynEncoding::from_name(name).or_else(by_label);
        builder = builder
            .with_encoding(encoding.ok_or_else(|| format!("the encoding {name:?} is not known"))?);
    }
    let records = builder
        .build(Cursor::new(table))
        .and_then(|mut reader| reader.read());
    let records = records.map_err(|error| error.to_string())?;
    // The library passes over deleted records, and then no name could be trusted to be its shape's.
    if records.len() != features.len() {
        let [records, shapes] = [records.len(), features.len()];
        return Err(format!(
            "it has {records} records for {shapes} shapes; save the layer again"
        ));
    }
    for (feature, record) in features.iter_mut().zip(records) {
        let properties = record
            .into_iter()
            .filter_map(|(key, value)| Some((key, field_text(value)?)));
        feature.properties = properties.collect();
    }
    Ok(())
}

fn field_text(value: FieldValue) -> Option<String> {
    Some(match value {
        FieldValue::Character(text) => text?,
        FieldValue::Memo(text) => text,
        FieldValue::Numeric(number) => number?.to_string(),
        FieldValue::Float(number) => number?.to_string(),
        FieldValue::Integer(number) => number.to_string(),
        FieldValue::Double(number) | FieldValue::Currency(number) => number.to_string(),
        FieldValue::Logical(truth) => truth?.to_string(),
        FieldValue::Date(date) => date?.to_string(),
        FieldValue::DateTime(_) => return None,
    })
}

fn add(shape: &Shape, geometry: &mut Geometry) -> Result<(), &'static str> {
    match shape {
        Shape::NullShape => {}
        Shape::Point(point) => geometry.points.push([point.x, point.y]),
        Shape::PointM(point) => geometry.points.push([point.x, point.y]),
        Shape::PointZ(point) => geometry.points.push([point.x, point.y]),
        Shape::Multipoint(all) => geometry.points = vertices(all.points()),
        Shape::MultipointM(all) => geometry.points = vertices(all.points()),
        Shape::MultipointZ(all) => geometry.points = vertices(all.points()),
        Shape::Polyline(line) => add_lines(line.parts(), geometry),
        Shape::PolylineM(line) => add_lines(line.parts(), geometry),
        Shape::PolylineZ(line) => add_lines(line.parts(), geometry),
        Shape::Polygon(polygon) => add_rings(polygon.rings(), geometry),
        Shape::PolygonM(polygon) => add_rings(polygon.rings(), geometry),
        Shape::PolygonZ(polygon) => add_rings(polygon.rings(), geometry),
        Shape::Multipatch(_) => {
            return Err("it holds multipatches, which are not read; save their footprints");
        }
    }
    Ok(())
}

fn vertices(points: &[impl HasXY]) -> Vec<Point> {
    points.iter().map(|point| [point.x(), point.y()]).collect()
}

fn add_lines(parts: &[Vec<impl HasXY>], geometry: &mut Geometry) {
    for part in parts {
        geometry.add_line(vertices(part));
    }
}

/// A Shapefile tells holes by their direction, and does not say whose they are. A hole is cut out of the union, so any
/// polygon may hold it.
fn add_rings(rings: &[PolygonRing<impl HasXY>], geometry: &mut Geometry) {
    let mut holes = Vec::new();
    for ring in rings {
        match ring {
            PolygonRing::Outer(points) => geometry.add_polygon(vec![vertices(points)]),
            PolygonRing::Inner(points) => holes.push(vertices(points)),
        }
    }
    match geometry.polygons.last_mut() {
        Some(polygon) => polygon.extend(holes),
        // Some programs write every ring the wrong way round.
        None => geometry
            .polygons
            .extend(holes.into_iter().map(|ring| vec![ring])),
    }
}
