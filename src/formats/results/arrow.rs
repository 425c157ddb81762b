//! Episodes as Arrow batches and as GeoParquet.

use std::fmt;
use std::io::{self, Write};

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use super::columns::{self, COLUMNS};
use super::encoder::{AnswerEncoder, written};
use crate::formats::WriteOptions;
use crate::formats::write::{Batcher, GeoParquet, Outlet, Shape};
use crate::model::Kind;
use crate::runtime::Result;
use crate::search::{Answer, Episode};

/// Turns one answer after another into Arrow batches, with the columns of the CSV.
///
/// With [`WriteOptions::geometry`], a last column has each path as WKB, marked for GeoArrow.
pub struct ArrowEpisodes(Batcher);

impl ArrowEpisodes {
    /// Starts with no episode.
    pub fn new(kind: Kind, crs: Option<&str>, options: &WriteOptions) -> Self {
        Self(batcher(options.geometry, kind, crs))
    }

    /// The schema of every batch.
    pub fn schema(&self) -> SchemaRef {
        self.0.schema()
    }

    /// Adds the episodes of an answer, and returns the batches that they fill. The rest waits for the next call.
    pub fn write(&mut self, answer: &Answer) -> Result<Vec<RecordBatch>> {
        let mut batches = Vec::new();
        for episode in answer.episodes() {
            if self.0.is_full() {
                batches.push(self.0.take());
            }
            push(&mut self.0, &episode, answer.kind())?;
        }
        Ok(batches)
    }

    /// The last batch, which is empty only if there was no episode at all.
    pub fn finish(mut self) -> RecordBatch {
        self.0.take()
    }
}

impl fmt::Debug for ArrowEpisodes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ArrowEpisodes").finish_non_exhaustive()
    }
}

/// The batches that [`ArrowEpisodes`] makes of a whole answer. There is at least one.
pub fn episode_batches(
    answer: &Answer,
    crs: Option<&str>,
    options: &WriteOptions,
) -> Result<Vec<RecordBatch>> {
    let mut episodes = ArrowEpisodes::new(answer.kind(), crs, options);
    let mut batches = episodes.write(answer)?;
    batches.push(episodes.finish());
    Ok(batches)
}

/// A GeoParquet file with a row for each episode.
pub struct EpisodeFile(GeoParquet);

impl EpisodeFile {
    pub fn new(kind: Kind, crs: Option<&str>) -> io::Result<Self> {
        GeoParquet::new(batcher(true, kind, crs), &[], kind, crs).map(Self)
    }
}

impl AnswerEncoder for EpisodeFile {
    fn write(&mut self, answer: &Answer, outlet: &mut Outlet<dyn Write + '_>) -> Result<()> {
        let Self(file) = self;
        for episode in answer.episodes() {
            push(&mut file.batcher, &episode, answer.kind())?;
            written(file.encode_if_full(&mut outlet.buffer))?;
            written(outlet.write_if_full())?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.0.close(out)
    }
}

fn batcher(has_geometry: bool, kind: Kind, crs: Option<&str>) -> Batcher {
    let columns = COLUMNS.iter().map(|column| (column.name, column.example));
    Batcher::new(columns, has_geometry, kind, crs)
}

fn push(batcher: &mut Batcher, episode: &Episode, kind: Kind) -> Result<()> {
    let path = batcher.has_geometry().then(|| episode.path()).transpose()?;
    let shape = path.map(|path| Shape::new(&path, kind));
    batcher.push_with_shape(&columns::values(episode)?, shape);
    Ok(())
}
