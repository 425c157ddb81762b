//! Fitting a scale to the whole database, so that colours keep their meaning while the map moves.

use super::colouring::Colouring;
use super::frame::Frame;
use super::gather::{Search, Sink, Subject};
use super::gauge::{Gauge, Quantity};
use super::run::DrawnRun;
use super::sample::Sample;
use super::scale::Scale;
use crate::db::Snapshot;
use crate::model::Datum;
use crate::runtime::{Control, Result};
use crate::tree::Track;
use crate::view::census::Census;

const SAMPLED_RUNS: usize = 4096;

impl<'a> Sink<'a> for Sample<'a> {
    fn take_run(&mut self, run: DrawnRun<'a>) {
        self.add(run);
    }
}

pub fn fit_colouring(
    quantity: Quantity,
    snapshot: &Snapshot,
    census: &Census,
    control: &Control,
) -> Result<Colouring> {
    let search = Search {
        snapshot,
        census,
        subject: &Subject::Everything,
        frame: &Frame::of_everything(snapshot.settings().kind)?,
        colouring: None,
        control,
    };
    let mut sample = Sample::new(SAMPLED_RUNS);
    search.run(&mut sample)?;
    let gauge = Gauge::new(&quantity);
    let mut track = Track::default();
    let mut values: Vec<(Datum<'static>, usize)> = Vec::new();
    for run in sample.into_ordered_runs() {
        control.check()?;
        run.decode(&mut track)?;
        gauge.read(run.units_in(&track), |value| match values.last_mut() {
            _ if value.is_null() => {}
            Some((last, units)) if *last == value => *units += 1,
            _ => values.push((value.into_owned(), 1)),
        })?;
    }
    if matches!(quantity, Quantity::Speed(_)) {
        ignore_jitter(&mut values);
    }
    Ok(Colouring {
        quantity,
        scale: Scale::fitted_to(values),
    })
}

/// A moored ship's fixes wander, and without this most colours would go to telling apart how slowly.
fn ignore_jitter(speeds: &mut [(Datum<'static>, usize)]) {
    /// What is slower than this share of a high speed counts as rest.
    const REST: f64 = 0.02;
    let speed = |(value, _): &(Datum<'_>, usize)| value.as_f64().unwrap_or_default();
    speeds.sort_unstable_by(|a, b| speed(a).total_cmp(&speed(b)));
    let high = speeds.get(speeds.len() * 19 / 20).map_or(0.0, speed);
    for slow in speeds.iter_mut().take_while(|own| speed(own) < REST * high) {
        slow.0 = Datum::Float(0.0);
    }
}
