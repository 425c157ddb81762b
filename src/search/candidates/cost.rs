//! Rough costs in nanoseconds, on data that is in memory. They choose among ways, and say when threads pay.

use crate::segment::{ListSizes, LiveSegment, Stretch};

pub const INNER_NODE: f64 = 400.0;
pub const LEAF: f64 = 60.0;
pub const RUN_FROM_LEAF: f64 = 20.0;
/// A spell of a mixed run, for which the run's labels and times are read.
pub const SPELL_FROM_LEAF: f64 = 200.0;
pub const STRETCH: f64 = 6.0;
/// A stretch that is reached through a label's list, and so lies apart from the last.
pub const LISTED_STRETCH: f64 = 18.0;
/// One that is only looked at, and lies outside the window.
pub const PASSED_STRETCH: f64 = 2.0;
/// A spell whose cells are tested.
pub const SPELL_CELLS: f64 = 0.1;
/// Finding those of one label in one mixed stretch.
pub const SEARCH_OF_SPELLS: f64 = 150.0;
/// Testing the labels of a part's summary, twice over: that must save as much again.
pub const PART_LABELS: f64 = 1.0;
/// Such runs lie in many leaves, of which each is read for a few.
pub const RUN_FROM_STRETCH: f64 = 25.0;
/// For each that a trajectory has on average. Those that may match mostly have several times as many.
pub const STRETCH_OF_CANDIDATE: f64 = 20.0;
/// Testing a number from a list against a set of stretches, and clearing that set, for each stretch.
pub const SIFTED_STRETCH: f64 = 0.7;
pub const CLEARED_STRETCH: f64 = 0.002;
pub const PART: f64 = 10.0;
/// Finding where a time window lies among a part's stretches.
pub const WINDOW_IN_PART: f64 = 25.0;

/// Of the runs in a leaf or a stretch that a region cuts, about this share is kept.
pub const KEPT_OF_CUT: f64 = 0.5;

/// Judging the summary of one block of a column, in a pass over all.
pub const BLOCK_SUMMARY: f64 = 1.5;
/// Looking up a part's blocks after that pass.
pub const BLOCKS_OF_PART: f64 = 4.0;
/// How many times as long it takes to gather a step whose condition is asked about each piece.
pub const CONDITION_FACTOR: f64 = 5.0;

/// Deciding a trajectory, apart from its pieces.
pub const TRAJECTORY: usize = 20;
pub const PIECE: usize = 8;
/// Decoding a piece that an edge or a time bound cuts, and testing one of its units.
pub const CUT_PIECE: usize = 60;
pub const CUT_UNIT: usize = 2;
/// Telling the spells of a mixed piece apart.
pub const MIXED_UNIT: usize = 2;

/// What it costs to read a step from the lists of its labels, if each record that is reached costs so much.
pub fn of_lists(sizes: &ListSizes, cost_each: f64) -> f64 {
    sizes.reached() as f64 * cost_each + sizes.spells as f64 * SPELL_CELLS
}

/// The size of a shard. No figure is under 1, so any may divide.
#[derive(Clone, Copy)]
pub struct Sizes {
    segments: f64,
    pub trajectories: f64,
    pub parts: f64,
    pub stretches: f64,
    pub runs: f64,
    /// Those of mixed stretches.
    pub spells: f64,
    pub units: f64,
}

impl Sizes {
    pub fn of(segments: &[LiveSegment]) -> Self {
        let total = |figure: fn(&LiveSegment) -> u64| {
            segments
                .iter()
                .map(|segment| figure(segment) as f64)
                .sum::<f64>()
                .max(1.0)
        };
        Self {
            segments: total(|_| 1),
            trajectories: total(|segment| segment.counts().trajectories),
            parts: total(|segment| segment.part_count().into()),
            stretches: total(|segment| segment.stretch_count().into()),
            runs: total(|segment| segment.run_count().into()),
            spells: total(|segment| segment.spell_count().into()),
            units: total(|segment| segment.counts().units),
        }
    }

    /// What it costs to read a step from the lists of so many trajectories, with the runs that a region may cut.
    pub fn cost_by_trajectory(&self, trajectories: usize, cuts_runs: bool) -> f64 {
        let cut_runs = if cuts_runs {
            self.runs * KEPT_OF_CUT
        } else {
            0.0
        };
        let all_stretches = self.stretches * STRETCH_OF_CANDIDATE + cut_runs * RUN_FROM_STRETCH;
        trajectories as f64 * (self.segments * PART + all_stretches / self.trajectories)
    }

    /// What it costs to read a step from its labels' lists, once those are sifted for so many trajectories.
    pub fn cost_of_sifting(&self, lists: &ListSizes, trajectories: usize) -> f64 {
        let kept_share = trajectories as f64 / self.trajectories;
        let sets = trajectories as f64 * self.segments * PART + self.stretches * CLEARED_STRETCH;
        sets + of_lists(lists, SIFTED_STRETCH + kept_share * STRETCH)
    }

    /// Whether the lists of so many labels are merged sooner than the labels of every run are read.
    pub fn is_merge_worthwhile(&self, labels: usize, lists: &ListSizes) -> bool {
        /// To read a run's labels and times, and again for its spans, takes as long as to merge so many spells.
        const SPELLS_A_RUN: f64 = 6.0;
        labels <= Stretch::MOST_RUNS.into() || lists.near_spells as f64 <= SPELLS_A_RUN * self.runs
    }

    /// About how many pieces the tree gives for so many units. Labels take mixed runs apart.
    pub fn pieces_of(&self, units: f64, are_labelled: bool) -> f64 {
        let spells = if are_labelled { self.spells } else { 0.0 };
        units * (self.runs + spells) / self.units
    }

    /// About how many runs so many units make.
    pub fn runs_of(&self, units: f64) -> f64 {
        units * self.runs / self.units
    }
}
