//! Running a query, and handing over its answer.

use std::io::{self, Write};

use serde::Deserialize;
use serde_json::json;

use super::spelling::{corners, extent};
use crate::formats::{AnswerFormat, WriteOptions, write_answer};
use crate::model::{Bounds, Rect};
use crate::runtime::Control;
use crate::runtime::{Error, Result};
use crate::search::Answer;
use crate::view::call::Call;
use crate::view::census::Focus;
use crate::view::map::find;
use crate::view::reply::{Refusal, Reply, Routed};
use crate::view::spread::Spread;

const USUAL_PAGE: usize = 100;
const LARGEST_PAGE: usize = 10_000;
const MOST_DOWNLOAD_BYTES: usize = 256 << 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Page {
    q: String,
    #[serde(default)]
    offset: usize,
    limit: Option<usize>,
}

pub fn query(call: &Call<'_>) -> Routed {
    let Page { q, offset, limit } = call.parameters()?;
    let limit = limit.unwrap_or(USUAL_PAGE);
    if limit > LARGEST_PAGE {
        return Err(Refusal::bad_request(format!(
            "the limit must be at most {LARGEST_PAGE}; use the offset for more"
        )));
    }
    let timed = call.answer(&q)?;
    let answer = &timed.answer;
    let mut matches = Vec::new();
    let mut episodes = answer.episodes().peekable();
    for (place, id) in answer
        .trajectories()
        .enumerate()
        .take(offset.saturating_add(limit))
    {
        let mut own = Vec::new();
        while let Some(episode) = episodes.next_if(|episode| episode.trajectory == id) {
            own.push(episode);
        }
        if place >= offset {
            let start = own.iter().map(|episode| episode.start).min();
            let end = own.iter().map(|episode| episode.end).max();
            let [start, end] = [start, end].map(|time| time.map(|time| time.to_string()));
            matches.push(
                json!({ "trajectory": id, "episodes": own.len(), "start": start, "end": end }),
            );
        }
    }
    let (bounds, spread, focus) = locate(call, answer)?;
    Reply::json(&json!({
        "count": answer.trajectories().len(),
        "episodes": answer.episode_count(),
        "units": answer.units(),
        "seconds": timed.seconds,
        "nodes_read": answer.nodes_read(),
        "warnings": answer.warnings()?.iter().map(ToString::to_string).collect::<Vec<_>>(),
        "extent": extent(bounds),
        "around": spread.rect().map(corners),
        "focus": focus.rect(answer.kind()).map(corners),
        "matches": matches,
    }))
}

/// Roughly where an answer is: the boxes of the stretches that its episodes lie in.
fn locate(call: &Call<'_>, answer: &Answer) -> Result<(Bounds, Spread, Focus)> {
    let mut bounds = Bounds::EMPTY;
    let mut spread = Spread::new(answer.kind());
    let mut focus = Focus::default();
    for episode in answer.episodes() {
        let extent = episode.extent();
        let [first_unit, last_unit] = [extent.first_unit, extent.last_unit].map(u64::from);
        call.control.check()?;
        let Some(stored) = find(&call.snapshot, episode.trajectory)? else {
            continue;
        };
        let stretches = stored.stretches(|stretch| {
            u64::from(stretch.first_unit) + u64::from(stretch.units) <= first_unit
        })?;
        let mut stretches = stretches
            .take_while(|(_, stretch)| u64::from(stretch.first_unit) <= last_unit)
            .peekable();
        // A silence that is not joined has no unit, and is at its first fix.
        if stretches.peek().is_none() {
            for fix in episode.path()?.iter() {
                let rect = Rect::new(fix.x, fix.y, fix.x, fix.y);
                let own = Bounds::around(rect, episode.start.as_micros(), episode.end.as_micros());
                bounds = bounds.union(own);
                spread.add(rect);
                focus.add(&own, 1);
            }
        }
        for (_, stretch) in stretches {
            bounds = bounds.union(stretch.bounds);
            spread.add_stretch(&stored, &stretch)?;
            focus.add(
                &stretch.bounds,
                (last_unit - first_unit + 1).min(stretch.units.into()),
            );
        }
    }
    Ok((bounds, spread, focus))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Download {
    q: String,
    format: String,
}

pub fn download(call: &Call<'_>) -> Routed {
    let Download { q, format } = call.parameters()?;
    let format: AnswerFormat = format.parse()?;
    let timed = call.answer(&q)?;
    let mut out = Bounded {
        bytes: Vec::new(),
        control: &call.control,
    };
    let options = WriteOptions {
        query: Some(timed.query.to_string()),
        timezone: call.site.zone.clone(),
        ..WriteOptions::default()
    };
    match write_answer(
        &mut out,
        &timed.answer,
        format,
        call.snapshot.settings().crs.as_deref(),
        &options,
    ) {
        Err(Error::Io { source, .. }) => return Err(Refusal::bad_request(source.to_string())),
        outcome => outcome?,
    }
    let media_type = match format {
        AnswerFormat::Csv => "text/csv; charset=utf-8",
        AnswerFormat::GeoJson => "application/geo+json",
        _ => "application/octet-stream",
    };
    Ok(Reply {
        file_name: Some(format!("answer.{format}")),
        ..Reply::new(media_type, out.bytes)
    })
}

/// A buffer that refuses to grow past the limit, or for a request that has been given up.
struct Bounded<'a> {
    bytes: Vec<u8>,
    control: &'a Control,
}

impl Write for Bounded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.control.check().map_err(io::Error::other)?;
        if self.bytes.len() + bytes.len() > MOST_DOWNLOAD_BYTES {
            let limit = MOST_DOWNLOAD_BYTES >> 20;
            return Err(io::Error::other(format!(
                "the answer is over {limit} MiB; write it with irwi query"
            )));
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
