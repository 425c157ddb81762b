//! Arrow batches as GeoParquet 1.1.

use std::io;
use std::sync::Arc;

use arrow_schema::Schema;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use serde_json::json;

use super::arrow::Batcher;
use super::columns::{FixColumns, GEOMETRY};
use super::encoder::FixEncoder;
use super::options::WriteOptions;
use crate::model::{Crs, Fix, Kind};

/// A row group is held in memory until it is closed.
const ROW_GROUP_BYTES: usize = 32 << 20;

/// A file in the making, whose bytes are handed on as its row groups close.
pub(crate) struct GeoParquet {
    pub batcher: Batcher,
    writer: ArrowWriter<Vec<u8>>,
}

impl GeoParquet {
    /// `types` lists the geometries, or is empty if they may be any. With no column for them, this is plain Parquet.
    pub fn new(
        batcher: Batcher,
        types: &[&str],
        kind: Kind,
        crs: Option<&str>,
    ) -> io::Result<Self> {
        let mut column = json!({"encoding": "WKB", "geometry_types": types});
        // No member means WGS 84, and null means that the system is not known.
        match Crs::of(kind, crs) {
            Some(crs) if crs.is_wgs84() => {}
            crs => column["crs"] = json!(crs.and_then(|crs| crs.projjson())),
        }
        let geo =
            json!({"version": "1.1.0", "primary_column": GEOMETRY, "columns": {GEOMETRY: column}});
        // Readers look for this in the Arrow schema or in the file's own list, depending on the reader.
        let mut schema = Schema::clone(&batcher.schema());
        let mut properties =
            WriterProperties::builder().set_compression(Compression::ZSTD(ZstdLevel::default()));
        if batcher.has_geometry() {
            schema.metadata.insert("geo".to_owned(), geo.to_string());
            let entry = KeyValue::new("geo".into(), geo.to_string());
            properties = properties.set_key_value_metadata(Some(vec![entry]));
        }
        let writer = ArrowWriter::try_new(Vec::new(), Arc::new(schema), Some(properties.build()))?;
        Ok(Self { batcher, writer })
    }

    pub fn encode_if_full(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        if self.batcher.is_full() {
            self.writer.write(&self.batcher.take())?;
            if self.writer.memory_size() >= ROW_GROUP_BYTES {
                self.writer.flush()?;
            }
            out.append(self.writer.inner_mut());
        }
        Ok(())
    }

    pub fn close(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.writer.write(&self.batcher.take())?;
        self.writer.finish()?;
        out.append(self.writer.inner_mut());
        Ok(())
    }
}

/// A file with a point a fix.
pub struct PointFile {
    columns: FixColumns,
    file: GeoParquet,
}

impl PointFile {
    pub fn new(kind: Kind, crs: Option<&str>, options: &WriteOptions) -> io::Result<Self> {
        let columns = FixColumns::beside_geometry(options);
        let batcher = Batcher::new(columns.examples(), true, kind, crs);
        let file = GeoParquet::new(batcher, &["Point"], kind, crs)?;
        Ok(Self { columns, file })
    }
}

impl FixEncoder for PointFile {
    fn fix(&mut self, fix: Fix<'_>, _is_after_break: bool, out: &mut Vec<u8>) -> io::Result<()> {
        self.file.batcher.push_fix(&self.columns, fix);
        self.file.encode_if_full(out)
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.file.close(out)
    }
}
