//! The parts of a run that meet a step, for the operators that take one as a filter.

use foldhash::HashMap;

use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::exact::{Contact, Spans};
use crate::search::plan::{Context, Tester};
use crate::search::probe::Probe;
use crate::search::walk;
use crate::tree::{Simd, Track};

pub(super) struct Sieve<'a> {
    pub probe: &'a Probe,
    tester: Tester<'a>,
    simd: Simd,
    /// The stays that count in the trajectories seen so far, if not all do.
    counting: HashMap<TrajectoryId, Spans>,
}

impl<'a> Sieve<'a> {
    pub fn new(context: Context<'a>, probe: &'a Probe) -> Self {
        Self {
            probe,
            tester: Tester::new(context),
            simd: context.options.simd,
            counting: HashMap::default(),
        }
    }

    /// Reports the contacts of a run that has one of the step's labels, in order, but for the `skipped` units.
    #[inline(always)]
    pub fn contacts(
        &mut self,
        track: &Track,
        trajectory: TrajectoryId,
        skipped: u64,
        mut visit: impl FnMut(Contact),
    ) -> Result<()> {
        let mut counting = None;
        if !self.probe.stays.counts_all() {
            if !self.counting.contains_key(&trajectory) {
                let spans = self.counting.entry(trajectory).or_default();
                self.tester.find_stays_of(trajectory, self.probe, spans)?;
            }
            counting = Some(&self.counting[&trajectory].stays);
        }
        walk::contacts(track, self.probe, self.simd, skipped, |contact| {
            let counts = counting.is_none_or(|stays| {
                let stay = stays.get(stays.partition_point(|stay| stay.end < contact.start));
                stay.is_some_and(|stay| stay.start <= contact.start)
            });
            if counts {
                visit(contact);
            }
        });
        Ok(())
    }
}
