//! Episodes with their paths, in the formats of maps.

use std::io::Write;

use super::{columns, written};
use crate::formats::rows::push_members;
use crate::formats::write::{Collection, Gpx, Outlet, Shape, Times, push_moving_point};
use crate::model::FixBatch;
use crate::runtime::Result;
use crate::search::Answer;

pub fn write_geojson(outlet: Outlet<impl Write>, answer: &Answer, crs: Option<&str>) -> Result<()> {
    write_features(outlet, answer, crs, |path, times, out| {
        let shape = Shape::new(path, answer.kind());
        out.extend_from_slice(br#","coordTimes":"#);
        shape.push_times(out, times);
        out.extend_from_slice(br#"},"geometry":"#);
        shape.push_geojson(out);
    })
}

pub fn write_moving_features(
    outlet: Outlet<impl Write>,
    answer: &Answer,
    crs: Option<&str>,
) -> Result<()> {
    write_features(outlet, answer, crs, |path, times, out| {
        out.extend_from_slice(b"},");
        push_moving_point(out, path, times);
    })
}

/// `complete` goes on from the last column among a feature's properties, and closes them.
fn write_features(
    mut outlet: Outlet<impl Write>,
    answer: &Answer,
    crs: Option<&str>,
    complete: impl Fn(&FixBatch, &mut Times, &mut Vec<u8>),
) -> Result<()> {
    let (mut collection, mut times) = (
        Collection::open(answer.kind(), crs, &mut outlet.buffer),
        Times::default(),
    );
    for episode in answer.episodes() {
        let out = &mut outlet.buffer;
        collection.open_feature(out);
        push_members(
            out,
            columns::names(),
            &columns::values(&episode)?,
            &mut times,
        );
        complete(&episode.path()?, &mut times, out);
        out.push(b'}');
        written(outlet.pass_on())?;
    }
    collection.close(&mut outlet.buffer);
    written(outlet.finish())
}

pub fn write_gpx(mut outlet: Outlet<impl Write>, answer: &Answer) -> Result<()> {
    let mut gpx = written(Gpx::open(answer.kind(), &mut outlet.buffer))?;
    for episode in answer.episodes() {
        let remark = format!(
            "step {}, units {} to {}",
            episode.step, episode.first_unit, episode.last_unit
        );
        written(gpx.open_track(
            episode.trajectory,
            &remark,
            episode.label,
            &mut outlet.buffer,
        ))?;
        written(
            episode
                .path()?
                .iter()
                .try_for_each(|fix| gpx.push_point(fix, &mut outlet.buffer)),
        )?;
        written(outlet.pass_on())?;
    }
    gpx.close(&mut outlet.buffer);
    written(outlet.finish())
}
