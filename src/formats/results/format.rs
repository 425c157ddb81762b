//! The formats of results.

/// A form in which a result is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnswerFormat {
    /// Aligned columns, for people.
    Table,
    /// CSV with a header.
    Csv,
    /// One JSON object a line.
    JsonLines,
    /// A GeoJSON collection, with each row's geometry.
    GeoJson,
    /// One matching id a line. An id with a control character, such as a line break, is a JSON string.
    Ids,
    /// A page with a map of the rows, which needs no network.
    #[cfg(feature = "html")]
    Html,
    /// OGC Moving Features JSON.
    MovingFeatures,
    /// GPX 1.1, with each row as a track. Only for geographic data.
    Gpx,
    /// GeoParquet 1.1, with each row's geometry.
    #[cfg(feature = "arrow")]
    GeoParquet,
}

spelt_as!(AnswerFormat, "a format for results":
    Table = "table", Csv = "csv", JsonLines = "jsonl", GeoJson = "geojson", Ids = "ids", MovingFeatures = "mfjson",
    #[cfg(feature = "html")] Html = "html", Gpx = "gpx", #[cfg(feature = "arrow")] GeoParquet = "geoparquet");
