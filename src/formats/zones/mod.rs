//! Files of zones and regions: GeoJSON, WKT, GeoPackage, Shapefile and GeoParquet, each with its reference system.

mod files;
pub(crate) mod geopackage;
#[cfg(feature = "arrow")]
mod geoparquet;
mod shapefile;
mod support;

#[cfg(feature = "cli")]
pub(crate) use files::files_behind;
