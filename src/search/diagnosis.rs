//! Looks into what a search suspected, and turns it into warnings.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::candidates::{Piece, Walker};
use super::clauses::CompiledStep;
use super::context::{Context, Reads};
use super::options::QueryOptions;
use super::shards::{Shard, Shards};
use super::warning::{Suspicion, Warning, Warnings};
use crate::model::Bounds;
use crate::query::{Region, Step};
use crate::runtime::{Error, Result};
use crate::tree::Track;

/// The labels that a warning offers in place of an unknown one.
const NEAREST_LABELS: usize = 3;
/// The edit distance is quadratic in the length, and the start of a long label says enough.
const COMPARED_CHARACTERS: usize = 64;

pub(super) fn diagnose(noted: &Warnings, shards: &Shards) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    for suspicion in noted.suspicions() {
        let warning = match suspicion {
            Suspicion::Confirmed(warning) => warning.clone(),
            Suspicion::UnknownLabel(label) => Warning::UnknownLabel {
                label: label.clone(),
                nearest: nearest_labels(shards, label)?,
            },
            Suspicion::Region(step, region) if is_swapped(region, shards)? => {
                Warning::SwappedAxes { step: *step }
            }
            Suspicion::Region(..) => continue,
        };
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    Ok(warnings)
}

/// Whether no unit meets the region, but one would with its axes swapped.
fn is_swapped(region: &Region, shards: &Shards) -> Result<bool> {
    Ok(!is_met(region, shards)? && is_met(&region.swapped(), shards)?)
}

fn is_met(region: &Region, shards: &Shards) -> Result<bool> {
    if region.validate().is_err() {
        return Ok(false);
    }
    let step = Step::any().inside(region.clone());
    for shard in shards.iter() {
        match CompiledStep::new(&step, shard, &mut Warnings::default()) {
            Ok(step) if is_met_in(&step, shard)? => return Ok(true),
            Ok(_) => {}
            Err(Error::InvalidQuery(_)) => return Ok(false),
            Err(error) => return Err(error),
        }
    }
    Ok(false)
}

fn is_met_in(step: &CompiledStep, shard: Shard<'_>) -> Result<bool> {
    let options = QueryOptions::default();
    let context = Context::new(shard.segments, &options);
    let step = step.untrimmed();
    let walker = Walker::new(context, &step);
    let mut track = Track::default();
    let test = |run: Piece, _: &Bounds| {
        run.decode(context, &mut track)?;
        Ok(match step.is_met_in(&track, options.simd) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        })
    };
    let flow = walker.each_run_below(&mut Vec::new(), &mut Reads::default(), |_| true, test)?;
    Ok(flow.is_break())
}

fn nearest_labels(shards: &Shards, wanted: &str) -> Result<Vec<String>> {
    let lists = shards.all_segments().map(|segment| segment.labels());
    let entries = lists.collect::<Result<Vec<_>>>()?.into_iter().flatten();
    nearest_among(entries.map(|entry| Ok(entry?.1)), wanted)
}

/// The labels that are spelt most like the wanted one, nearest first.
pub(super) fn nearest_among<'a>(
    labels: impl Iterator<Item = Result<&'a str>>,
    wanted: &str,
) -> Result<Vec<String>> {
    let comparable = |name: &str| {
        let start = name.chars().take(COMPARED_CHARACTERS);
        start.flat_map(char::to_lowercase).collect::<String>()
    };
    let wanted = comparable(wanted);
    let mut nearest = BTreeSet::new();
    for name in labels {
        let name = name?;
        nearest.insert((strsim::osa_distance(&wanted, &comparable(name)), name));
        if nearest.len() > NEAREST_LABELS {
            nearest.pop_last();
        }
    }
    Ok(nearest
        .into_iter()
        .map(|(_, name)| name.to_owned())
        .collect())
}
