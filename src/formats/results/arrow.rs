//! Episodes as Arrow batches and as GeoParquet.

use std::io::Write;

use arrow_array::RecordBatch;

use super::columns::{self, COLUMNS};
use super::written;
use crate::formats::WriteOptions;
use crate::formats::write::{Batcher, GeoParquet, Outlet, ROWS_A_BATCH, Shape};
use crate::runtime::Result;
use crate::search::{Answer, Episode};

/// The episodes as Arrow batches, of which there is at least one, with the columns of the CSV.
///
/// With [`WriteOptions::geometry`], a last column has each path as WKB, marked for GeoArrow.
pub fn episode_batches(
    answer: &Answer,
    crs: Option<&str>,
    options: &WriteOptions,
) -> Result<Vec<RecordBatch>> {
    let (mut batcher, mut batches) = (batcher(answer, options.geometry, crs), Vec::new());
    for episode in answer.episodes() {
        if batcher.rows == ROWS_A_BATCH {
            batches.push(batcher.take());
        }
        push(&mut batcher, answer, &episode, options.geometry)?;
    }
    batches.push(batcher.take());
    Ok(batches)
}

pub fn write_geoparquet(
    mut outlet: Outlet<impl Write>,
    answer: &Answer,
    crs: Option<&str>,
) -> Result<()> {
    let mut file = written(GeoParquet::new(
        batcher(answer, true, crs),
        &[],
        answer.kind(),
        crs,
    ))?;
    for episode in answer.episodes() {
        push(&mut file.batcher, answer, &episode, true)?;
        written(
            file.pass_on(&mut outlet.buffer)
                .and_then(|()| outlet.pass_on()),
        )?;
    }
    written(
        file.close(&mut outlet.buffer)
            .and_then(|()| outlet.finish()),
    )
}

fn batcher(answer: &Answer, has_geometry: bool, crs: Option<&str>) -> Batcher {
    Batcher::new(
        COLUMNS.iter().map(|column| (column.name, column.example)),
        has_geometry,
        answer.kind(),
        crs,
    )
}

fn push(
    batcher: &mut Batcher,
    answer: &Answer,
    episode: &Episode,
    has_geometry: bool,
) -> Result<()> {
    let shape = has_geometry
        .then(|| episode.path())
        .transpose()?
        .map(|path| Shape::new(&path, answer.kind()));
    batcher.push_with_shape(&columns::values(episode)?, shape);
    Ok(())
}
