//! One trajectory's stays in all zones.

use crate::geometry::{Cover, rect_of};
use crate::model::Bounds;
use crate::runtime::Result;
use crate::search::candidates::Piece;
use crate::search::clauses::{Area, CompiledStep, Contact, Leg, ZoneIndex};
use crate::search::context::Reads;
use crate::search::found::FoundRow;
use crate::search::matcher::StepFilter;
use crate::search::question::{Decider, Task};
use crate::search::time::rounded;
use crate::tree::{Simd, Track};

/// With more zones than this near a stretch, each of its runs asks the index again.
const FEW_ZONES: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct ZoneStay {
    pub zone: usize,
    pub start: f64,
    pub end: f64,
}

impl FoundRow for ZoneStay {
    type Totals = ();
}

/// One trajectory's stays so far.
struct ZoneStays {
    stays: Vec<ZoneStay>,
    /// For each zone, where its last stay is. A place that holds none of its stays is left from an earlier trajectory.
    latest: Vec<usize>,
}

impl ZoneStays {
    #[inline(always)]
    fn push(&mut self, zone: usize, start: f64, end: f64) {
        match self.stays.get_mut(self.latest[zone]) {
            Some(last) if last.zone == zone && start <= last.end => last.end = last.end.max(end),
            _ => {
                self.latest[zone] = self.stays.len();
                self.stays.push(ZoneStay { zone, start, end });
            }
        }
    }

    /// Adds the times at which a part of a leg is in a zone.
    fn push_contact(&mut self, zone: usize, area: &Area, contact: Contact) {
        let Contact { leg, shares, .. } = contact;
        area.clip(leg.way, |enter, leave| {
            // Times cannot tell apart the parts of a leg that takes none.
            let overlaps = leg.start < leg.end || enter <= shares.1 && shares.0 <= leave;
            if let Some(part) = contact.between(leg, (enter, leave)).filter(|_| overlaps) {
                self.push(zone, part.start, part.end);
            }
        });
    }

    /// Adds the times at which a run that does not cross the antimeridian is in a zone.
    #[inline(always)]
    fn push_run(&mut self, zone: usize, area: &Area, track: &Track, simd: Simd) {
        area.screen(track, simd).each_open(
            track.fixes - 1,
            #[inline(always)]
            |first, inside| {
                if inside > 0 {
                    self.push(
                        zone,
                        track.times[first] as f64,
                        track.times[first + inside] as f64,
                    );
                } else {
                    let leg = Leg::of(track, first);
                    area.clip(leg.way, |enter, leave| {
                        self.push(zone, leg.time_at(enter), leg.time_at(leave))
                    });
                }
            },
        );
    }
}

pub(super) struct VisitFinder<'a> {
    task: Task<'a>,
    zones: &'a ZoneIndex,
    filter: StepFilter<'a>,
    found: ZoneStays,
    /// The zones near the current piece, and those of them that cut the current run.
    near: Vec<usize>,
    cutting: Vec<usize>,
    stack: Vec<usize>,
    track: Track,
    reads: Reads,
}

impl Decider for VisitFinder<'_> {
    type Row = ZoneStay;

    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<ZoneStay>) -> Result<u64> {
        for piece in pieces[0] {
            self.push_piece(piece)?;
        }
        let stays = &mut self.found.stays;
        let count = stays.len() as u64;
        if self.task.wants_rows {
            stays.sort_by_key(|stay| (rounded(stay.start), stay.zone));
            rows.append(stays);
        }
        stays.clear();
        Ok(count)
    }

    fn reads(&self) -> Reads {
        self.reads
    }
}

impl<'a> VisitFinder<'a> {
    pub fn new(task: Task<'a>, step: &'a CompiledStep, zones: &'a ZoneIndex) -> Self {
        Self {
            task,
            zones,
            filter: StepFilter::new(task.context, step),
            found: ZoneStays {
                stays: Vec::new(),
                latest: vec![0; zones.areas.len()],
            },
            near: Vec::new(),
            cutting: Vec::new(),
            stack: Vec::new(),
            track: Track::default(),
            reads: Reads::default(),
        }
    }

    fn push_piece(&mut self, piece: &Piece) -> Result<()> {
        let Task { context, steps, .. } = self.task;
        let mut knows_near = false;
        if let Some(bounds) = piece.stretch_bounds(context)? {
            let rect = bounds.rect();
            self.zones.find(&rect, &mut self.near, &mut self.stack);
            let is_cut = |&zone: &usize| self.zones.areas[zone].cover(&rect) == Cover::Cut;
            if self.near.is_empty() || self.passes_whole(piece) && !self.near.iter().any(is_cut) {
                self.judge_zones(&bounds, true);
                return Ok(());
            }
            knows_near = self.near.len() <= FEW_ZONES;
        }
        let mut reads = Reads::default();
        piece.each_run(context, &steps[0], &mut reads, |run, bounds| {
            if !knows_near {
                self.zones
                    .find(&bounds.rect(), &mut self.near, &mut self.stack);
            }
            self.judge_zones(bounds, self.passes_whole(&run));
            if self.cutting.is_empty() {
                Ok(())
            } else {
                self.push_run(&run)
            }
        })?;
        self.reads += reads;
        Ok(())
    }

    /// Whether all of the piece passes the filter.
    fn passes_whole(&self, piece: &Piece) -> bool {
        piece.is_whole() && self.filter.step.stays.counts_all()
    }

    /// Adds a stay for each near zone that holds all of what passes, and lists the zones that need a closer look.
    #[inline]
    fn judge_zones(&mut self, bounds: &Bounds, passes_whole: bool) {
        let rect = bounds.rect();
        self.cutting.clear();
        for &zone in &self.near {
            match self.zones.areas[zone].cover(&rect) {
                Cover::Nothing => {}
                Cover::Whole if passes_whole => {
                    self.found
                        .push(zone, bounds.t_min as f64, bounds.t_max as f64)
                }
                _ => self.cutting.push(zone),
            }
        }
    }

    /// Decodes a run, and follows it through the zones that cut it.
    fn push_run(&mut self, run: &Piece) -> Result<()> {
        let context = self.task.context;
        let simd = context.options.simd;
        simd.run(
            #[inline(always)]
            || {
                run.decode(context, &mut self.track)?;
                if !self.passes_whole(run) || self.track.wraps(self.filter.step.kind()) {
                    return self.push_filtered(run);
                }
                for &zone in &self.cutting {
                    self.found
                        .push_run(zone, &self.zones.areas[zone], &self.track, simd);
                }
                Ok(())
            },
        )
    }

    fn push_filtered(&mut self, run: &Piece) -> Result<()> {
        self.filter
            .contacts(&self.track, run.trajectory, 0, |_, contact| {
                for &zone in &self.cutting {
                    let area = &self.zones.areas[zone];
                    if area.cover(&rect_of(contact.leg.way)) != Cover::Nothing {
                        self.found.push_contact(zone, area, contact);
                    }
                }
            })
    }
}
