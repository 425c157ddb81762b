//! The formats of answers.

/// A form in which an answer is written. A row or feature is an episode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnswerFormat {
    /// Aligned columns, for people.
    Table,
    /// CSV with a header.
    Csv,
    /// One JSON object a line.
    JsonLines,
    /// A GeoJSON collection, with each episode's path as a line.
    GeoJson,
    /// One matching id a line. An id with a control character, such as a line break, is a JSON string.
    Ids,
    /// A page with a map of the episodes, which needs no network.
    #[cfg(feature = "html")]
    Html,
    /// OGC Moving Features JSON.
    MovingFeatures,
    /// GPX 1.1, with each episode as a track. Only for geographic data.
    Gpx,
    /// GeoParquet 1.1, with each episode's path as a line.
    #[cfg(feature = "arrow")]
    GeoParquet,
}

spelt_as!(AnswerFormat, "a format for answers":
    Table = "table", Csv = "csv", JsonLines = "jsonl", GeoJson = "geojson", Ids = "ids", MovingFeatures = "mfjson",
    #[cfg(feature = "html")] Html = "html", Gpx = "gpx", #[cfg(feature = "arrow")] GeoParquet = "geoparquet");
