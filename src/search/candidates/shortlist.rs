//! Narrows a search to few trajectories by their parts' summaries: by its shortest window, or by the labels of its steps.
//! Their stretches then show which of those may meet the steps in order.

use super::cost::{self, Sizes};
use super::frontier::PerStep;
use crate::model::TrajectoryId;
use crate::runtime::{Result, bits_of_flags};
use crate::search::clauses::{LabelSet, TrimmedStep};
use crate::search::context::Context;
use crate::segment::{LabelBits, Stretch, label_bit};
use crate::tree::Simd;

/// More trajectories than this would hardly spare the tree.
const MOST_TRAJECTORIES: usize = 48;
/// To look through the groups of more parts takes longer than a small query.
const MOST_PARTS: f64 = 250_000.0;
/// The sets of labels that are tested at a time.
const LANES: usize = u64::BITS as usize;

/// Those that last into the shortest window, in ascending order. `None` if that would not pay.
pub(super) fn trajectories_in_window(
    context: Context<'_>,
    sizes: &Sizes,
    steps: &[TrimmedStep<'_>],
) -> Result<Option<Vec<TrajectoryId>>> {
    let windows = steps.iter().map(TrimmedStep::trimmed_window);
    let shortest = windows.min_by_key(|&(since, until)| until.saturating_sub(since));
    let pays = |&window: &(i64, i64)| window != (i64::MIN, i64::MAX) && sizes.parts <= MOST_PARTS;
    let Some((since, until)) = shortest.filter(pays) else {
        return Ok(None);
    };
    let mut ids = Vec::new();
    for segment in context.segments {
        let bounds = segment.bounds();
        let [first, last] = [bounds.t_min.max(since), bounds.t_max.min(until)];
        if last < first {
            continue;
        }
        let share = (last.abs_diff(first) as f64 + 1.0)
            / (bounds.t_max.abs_diff(bounds.t_min) as f64 + 1.0);
        if share * f64::from(segment.part_count()) > MOST_TRAJECTORIES as f64 {
            return Ok(None);
        }
        context.before_read()?;
        if (segment.push_parts_during([since, until], MOST_TRAJECTORIES, &mut ids)?).is_break() {
            return Ok(None);
        }
    }
    ids.sort_unstable();
    ids.dedup();
    Ok(Some(ids))
}

/// Those that may have a label of each step, in ascending order. `None` unless that saves some of this cost.
pub(super) fn trajectories_with_labels(
    context: Context<'_>,
    sizes: &Sizes,
    steps: &[TrimmedStep<'_>],
    cost_without: f64,
) -> Result<Option<Vec<TrajectoryId>>> {
    let bits_of = |step: &TrimmedStep<'_>| match &step.labels {
        LabelSet::Only(labels) => Some(
            labels
                .iter()
                .fold(0, |bits, &label| bits | label_bit(label)),
        ),
        LabelSet::Any => None,
    };
    let mut wanted: PerStep<LabelBits> = steps.iter().filter_map(bits_of).collect();
    wanted.sort_unstable();
    wanted.dedup();
    // A trajectory with many spells has every bit.
    let is_telling =
        sizes.stretches + sizes.spells < f64::from(LabelBits::BITS) * sizes.trajectories;
    let cost = sizes.parts * cost::PART_LABELS * context.segments.len().min(2).pow(2) as f64;
    if wanted.len() < 2 || !is_telling || cost > cost_without {
        return Ok(None);
    }
    context.before_reading(sizes.parts as usize * size_of::<LabelBits>())?;
    let simd = context.options.simd;
    if let [only] = context.segments {
        let Some(labels) = only.part_labels()? else {
            return Ok(None);
        };
        let mut ids = places_with(labels, &wanted, simd);
        for id in &mut ids {
            *id = only.trajectory_of(*id)?;
        }
        ids.sort_unstable();
        return Ok(Some(ids));
    }
    Ok(labels_by_id(context, sizes)?.map(|labels| places_with(&labels, &wanted, simd)))
}

/// Keeps the trajectories whose stretches may meet the steps in their order, if that saves some of this cost.
pub(super) fn retain_in_order(
    context: Context<'_>,
    sizes: &Sizes,
    steps: &[TrimmedStep<'_>],
    cost_without: f64,
    ids: &mut Vec<TrajectoryId>,
) -> Result<()> {
    /// It rules out about this share.
    const USUAL_SAVING: f64 = 0.5;
    // A mixed stretch may have any label, and a silence outlasts the stretch that it is found by.
    let is_telling = sizes.spells < sizes.stretches && steps.iter().all(|step| step.head.is_none());
    if !is_telling || sizes.cost_by_trajectory(ids.len(), false) > USUAL_SAVING * cost_without {
        return Ok(());
    }
    let mut kept = 0;
    for index in 0..ids.len() {
        ids[kept] = ids[index];
        kept += usize::from(may_be_in_order(context, steps, ids[index])?);
    }
    ids.truncate(kept);
    Ok(())
}

/// Each step takes the first stretch that it can. Those that a later segment hides count too, which loses no match.
#[inline]
fn may_be_in_order(
    context: Context<'_>,
    mut steps: &[TrimmedStep<'_>],
    trajectory: TrajectoryId,
) -> Result<bool> {
    for segment in context.segments {
        let Some(number) = segment.part_of(trajectory)? else {
            continue;
        };
        let mut stretches = segment.stretches(segment.part(number)?)?;
        context.before_reading(size_of_val(stretches))?;
        while let [step, later @ ..] = steps
            && let Some(first) = stretches.iter().position(|own| may_meet(step, own))
        {
            stretches = &stretches[first..];
            steps = later;
        }
    }
    Ok(steps.is_empty())
}

#[inline(always)]
fn may_meet(step: &TrimmedStep<'_>, stretch: &Stretch) -> bool {
    (step.labels.contains(stretch.label) || stretch.is_mixed()) && step.may_meet(&stretch.bounds)
}

/// The labels of each trajectory in all segments, unless one lacks them or most ids are out of use.
fn labels_by_id(context: Context<'_>, sizes: &Sizes) -> Result<Option<Vec<LabelBits>>> {
    const MOST_IDS_A_PART: f64 = 4.0;
    let mut by_id = Vec::new();
    for segment in context.segments {
        let Some(labels) = segment.part_labels()? else {
            return Ok(None);
        };
        for (number, own) in (0..).zip(labels) {
            let id = segment.trajectory_of(number)? as usize;
            if id >= by_id.len() {
                if id as f64 > MOST_IDS_A_PART * sizes.parts {
                    return Ok(None);
                }
                by_id.resize(id + 1, 0);
            }
            by_id[id] |= own;
        }
    }
    Ok(Some(by_id))
}

/// The places of the sets that share a bit with each of the wanted ones.
fn places_with(sets: &[LabelBits], wanted: &[LabelBits], simd: Simd) -> Vec<u32> {
    let mut places = Vec::new();
    for (some, first) in sets.chunks(LANES).zip((0..).step_by(LANES)) {
        let mut found = simd.run(
            #[inline(always)]
            || lanes_with(some, wanted),
        );
        while found != 0 {
            places.push(first + found.trailing_zeros());
            found &= found - 1;
        }
    }
    places
}

/// The same as a bit for each of a few sets. It is a vector kernel.
#[inline(always)]
fn lanes_with(sets: &[LabelBits], wanted: &[LabelBits]) -> u64 {
    // Where the sets end, the rest of these stay empty.
    let mut padded = [0; LANES];
    let sets: &[LabelBits; LANES] = sets.try_into().unwrap_or_else(|_| {
        padded[..sets.len()].copy_from_slice(sets);
        &padded
    });
    let mut least_shared = [LabelBits::MAX; LANES];
    for bits in wanted {
        for (least, set) in least_shared.iter_mut().zip(sets) {
            *least = (*least).min(set & bits);
        }
    }
    let mut has_all = [0u8; LANES];
    for (flag, least) in has_all.iter_mut().zip(least_shared) {
        *flag = u8::from(least != 0);
    }
    bits_of_flags(&has_all)
}
