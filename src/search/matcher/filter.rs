//! The parts of a run that meet a step, for the operators that take one as a filter.

use foldhash::HashMap;

use super::finder::StayFinder;
use super::stays::Stays;
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::clauses::{CompiledStep, Contact};
use crate::search::context::Context;
use crate::tree::{Simd, Track};

/// The stays, and trajectories, that are kept for the next run. Past this they are found again.
const MOST_REMEMBERED: usize = 1 << 16;

pub(crate) struct StepFilter<'a> {
    pub step: &'a CompiledStep,
    finder: StayFinder<'a>,
    simd: Simd,
    /// The stays that count in the trajectories seen lately, if not all do.
    counting: HashMap<TrajectoryId, Stays>,
    remembered: usize,
}

impl<'a> StepFilter<'a> {
    pub fn new(context: Context<'a>, step: &'a CompiledStep) -> Self {
        Self {
            step,
            finder: StayFinder::new(context),
            simd: context.options.simd,
            counting: HashMap::default(),
            remembered: 0,
        }
    }

    /// Reports the contacts of a piece's units, in order and each with its unit, but for the `skipped` ones.
    #[inline(always)]
    pub fn contacts(
        &mut self,
        track: &Track,
        trajectory: TrajectoryId,
        skipped: u64,
        mut visit: impl FnMut(usize, Contact),
    ) -> Result<()> {
        let Self { step, simd, .. } = *self;
        let counting = if step.stays.counts_all() {
            None
        } else {
            Some(self.counting_stays(trajectory)?)
        };
        step.contacts_in(track, simd, skipped, |unit, contact| {
            let Some(stays) = counting else {
                return visit(unit, contact);
            };
            for stay in stays.meeting(contact.start, contact.end) {
                let start = contact.start.max(stay.start);
                let end = contact.end.min(stay.end);
                // The units before and after a stop only touch it.
                if start < end || contact.start == contact.end {
                    visit(
                        unit,
                        Contact {
                            start,
                            end,
                            ..contact
                        },
                    );
                }
            }
        });
        Ok(())
    }

    fn counting_stays(&mut self, trajectory: TrajectoryId) -> Result<&Stays> {
        if !self.counting.contains_key(&trajectory) {
            if self.remembered > MOST_REMEMBERED {
                self.counting.clear();
                self.remembered = 0;
            }
            let mut found = Stays::default();
            self.finder.find_in(trajectory, self.step, &mut found)?;
            // Only the stays' times are asked for.
            found.spans = Vec::new();
            found.stays.shrink_to_fit();
            self.remembered += 1 + found.stays.len();
            self.counting.insert(trajectory, found);
        }
        Ok(&self.counting[&trajectory])
    }
}
