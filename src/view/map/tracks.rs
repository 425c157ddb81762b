//! Real lines, for a frame with few enough units.

use serde::Serialize;

use super::gather::{Search, Sink};
use super::legend::Legend;
use super::run::{Decoder, DrawnRun};
use crate::runtime::Result;

const MOST_UNITS: u64 = 60_000;
/// A line costs the page about what this many units do.
const UNITS_A_RUN: u64 = 4;

#[derive(Serialize)]
pub struct Tracks<'a> {
    lines: Vec<Line<'a>>,
}

#[derive(Serialize)]
struct Line<'a> {
    trajectory: &'a str,
    class: u32,
    /// x and y by turns.
    path: Vec<f64>,
}

#[derive(Default)]
struct Few<'a> {
    runs: Vec<DrawnRun<'a>>,
    cost: u64,
}

impl<'a> Sink<'a> for Few<'a> {
    fn take_run(&mut self, run: DrawnRun<'a>) {
        if !self.is_full() {
            self.cost += u64::from(run.units).max(UNITS_A_RUN);
            self.runs.push(run);
        }
    }

    fn is_full(&self) -> bool {
        self.cost > MOST_UNITS
    }
}

/// `None` if there are too many units.
pub fn draw<'a>(search: &Search<'a, '_>, legend: &mut Legend) -> Result<Option<Tracks<'a>>> {
    let mut few = Few::default();
    search.run(&mut few)?;
    if few.is_full() {
        return Ok(None);
    }
    let mut named = Vec::with_capacity(few.runs.len());
    for run in &few.runs {
        let segment = run.segment;
        let part = segment
            .part_of(run.trajectory)?
            .ok_or_else(|| segment.damaged("a run has no trajectory"))?;
        named.push((segment.name(segment.part(part)?)?, run));
    }
    named.sort_unstable_by_key(|&(name, run)| {
        let class = search.colouring.is_none().then_some(run.class);
        (name, run.shift as i32, class, run.first_unit)
    });
    let mut lines = Vec::<Line<'a>>::new();
    let mut decoder = Decoder::new(search.frame.kind, search.colouring);
    for (trajectory, run) in named {
        decoder.trace(run, |points, class| {
            let class = legend.place(class);
            let same = lines
                .last()
                .filter(|line| (line.trajectory, line.class) == (trajectory, class));
            if !same.is_some_and(|line| line.path.ends_with(&points[0])) {
                lines.push(Line {
                    trajectory,
                    class,
                    path: points[0].to_vec(),
                });
            }
            let last = lines.len() - 1;
            lines[last].path.extend(thinned(search, points).flatten());
        })?;
    }
    Ok(Some(Tracks { lines }))
}

/// The points after the first, without those less than a cell from the one before. The last always stays.
fn thinned(search: &Search<'_, '_>, points: &[[f64; 2]]) -> impl Iterator<Item = [f64; 2]> {
    let mut kept = search.frame.project(points[0]);
    let inner = points[1..points.len() - 1].iter().filter(move |&&point| {
        let cell = search.frame.project(point);
        let is_far = (cell[0] - kept[0]).abs().max((cell[1] - kept[1]).abs()) >= 1.0;
        if is_far {
            kept = cell;
        }
        is_far
    });
    inner.chain(points.last()).copied()
}
