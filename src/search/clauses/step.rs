//! A step made ready for one shard: all its clauses together.

use std::ops::ControlFlow;

use super::area::Area;
use super::clause::{Clause, Screening, Visit};
use super::condition::UnitCondition;
use super::head::{CompiledHead, HeadRule};
use super::hours::Hours;
use super::label_list::LabelList;
use super::labels::LabelSet;
use super::leg::{Contact, Leg};
use super::place::Place;
use super::stay_rule::StayRule;
use super::window::Window;
use crate::geometry::Cover;
use crate::model::{Bounds, Kind};
use crate::query::Step;
use crate::runtime::Result;
use crate::search::shards::{Shard, Shards};
use crate::search::warning::Warnings;
use crate::tree::{Simd, Track};

pub(crate) struct CompiledStep {
    pub labels: LabelSet,
    pub window: Window,
    place: Place,
    /// The clauses that most steps lack, and that may therefore cost a call.
    further: Vec<Box<dyn Clause>>,
    /// Boxes say nothing of it, so `cover` leaves it out. Pieces ask it, and so does `screen`.
    pub(in crate::search) condition: Option<UnitCondition>,
    pub stays: StayRule,
    /// Set for a stop or a silence. The clauses then only find its candidates, and cut a stop in time.
    pub head: Option<Box<CompiledHead>>,
    /// Whatever meets the step meets one of these.
    pub(super) hulls: Vec<Bounds>,
    /// If the step is plain, whatever lies in one of these meets it throughout.
    cores: Vec<Bounds>,
    /// Whether it is no more than labels, boxes and one window.
    is_plain: bool,
    /// What the area says of itself, which is asked for each run that is cut.
    is_everywhere: bool,
}

/// Makes something for each shard, and keeps the warnings that all of them have noted.
pub(in crate::search) fn compile_for_each<T>(
    shards: &Shards,
    compile: impl Fn(Shard<'_>, &mut Warnings) -> Result<T>,
) -> Result<(Vec<T>, Warnings)> {
    let mut compiled = Vec::with_capacity(shards.len());
    let mut shared = Warnings::default();
    for shard in shards.iter() {
        let mut own = Warnings::default();
        compiled.push(compile(shard, &mut own)?);
        if compiled.len() == 1 {
            shared = own;
        } else {
            shared.keep_shared(&own);
        }
    }
    Ok((compiled, shared))
}

impl CompiledStep {
    /// The step must be valid.
    pub(in crate::search) fn new(
        step: &Step,
        shard: Shard<'_>,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let labels = LabelSet::new(&step.labels, shard.segments, warnings)?;
        let mut place = Place::of(step, shard)?;
        let head = CompiledHead::of(step, shard, &mut place.area)?;
        let mut further: Vec<Box<dyn Clause>> = Vec::new();
        if let Some(hours) = step
            .schedule
            .as_ref()
            .and_then(|schedule| Hours::new(schedule, &shard.bounds()))
        {
            further.push(Box::new(hours));
        }
        let mut compiled =
            Self::of_clauses(labels, Window::of(step), place, further, StayRule::of(step));
        if let Some(condition) = &step.condition {
            compiled.condition = Some(UnitCondition::new(condition, shard)?);
        }
        if let Some(head) = head {
            compiled.set_head(head);
        }
        Ok(compiled)
    }

    fn set_head(&mut self, mut head: CompiledHead) {
        if let HeadRule::Silence(rule) = &mut head.rule {
            rule.condition = self.condition.take();
            // It may reach the window or the hours from a fix long before them.
            self.window.since = i64::MIN;
            self.further.clear();
            self.is_plain = true;
        }
        let Window { since, until } = self.window;
        self.hulls = (head.hulls().into_iter())
            .map(|rect| Bounds::around(rect, since, until))
            .collect();
        self.cores = self.hulls.clone();
        self.head = Some(head.into());
    }

    /// Whether no clause cuts a stop, so that all its units are among the step's pieces.
    pub fn has_whole_stops(&self) -> bool {
        self.further.is_empty()
            && self.condition.is_none()
            && (self.window.since, self.window.until) == (i64::MIN, i64::MAX)
    }

    /// How late a stay can end that is found by a piece or a box with this last time. A silence outlasts them.
    #[inline]
    pub fn latest_end(&self, t_max: i64) -> i64 {
        match self.head.as_deref().map(|head| &head.rule) {
            Some(HeadRule::Silence(_)) => i64::MAX,
            _ => t_max,
        }
    }

    /// The step that all units in a box meet.
    #[cfg(feature = "view")]
    pub fn in_bounds(bounds: &Bounds, kind: Kind) -> Self {
        let window = Window {
            since: bounds.t_min,
            until: bounds.t_max,
        };
        let place = Place::in_area(Area::of_boxes(vec![bounds.rect()]), kind);
        Self::of_clauses(LabelSet::Any, window, place, Vec::new(), StayRule::ALL)
    }

    /// The step that all units meet.
    pub fn any(kind: Kind) -> Self {
        let place = Place::in_area(Area::everywhere(), kind);
        let window = Window::of(&Step::any());
        Self::of_clauses(LabelSet::Any, window, place, Vec::new(), StayRule::ALL)
    }

    /// A step of labels, one box and one window that is met wherever one of these is. None of them may have a head.
    pub fn covering<'a>(steps: impl Iterator<Item = &'a Self>, kind: Kind) -> Self {
        let mut labels = LabelSet::Only(LabelList::default());
        let mut hull = Bounds::EMPTY;
        for step in steps {
            labels = labels.or(&step.labels);
            hull = step.hulls.iter().copied().fold(hull, Bounds::union);
        }
        let window = Window {
            since: hull.t_min,
            until: hull.t_max,
        };
        let place = Place::in_area(Area::of_boxes(vec![hull.rect()]), kind);
        Self::of_clauses(labels, window, place, Vec::new(), StayRule::ALL)
    }

    fn of_clauses(
        labels: LabelSet,
        window: Window,
        place: Place,
        further: Vec<Box<dyn Clause>>,
        stays: StayRule,
    ) -> Self {
        let boxes = place.area.boxes().iter();
        Self {
            hulls: boxes
                .clone()
                .map(|&rect| Bounds::around(rect, window.since, window.until))
                .collect(),
            cores: boxes
                .map(|&rect| Bounds::within(rect, window.since, window.until))
                .collect(),
            is_plain: place.is_boxes() && further.is_empty(),
            is_everywhere: place.area.is_everywhere(),
            labels,
            window,
            place,
            further,
            condition: None,
            stays,
            head: None,
        }
    }

    pub fn kind(&self) -> Kind {
        self.place.kind
    }

    /// Whether labels and one window are all that it asks for.
    #[inline]
    pub fn is_anywhere(&self) -> bool {
        self.is_plain && self.is_everywhere
    }

    /// How much of what lies in `bounds` meets every clause but the labels.
    #[inline]
    pub fn cover(&self, bounds: &Bounds) -> Cover {
        if self.hulls.iter().any(|hull| hull.meets(bounds)) {
            self.cover_near(bounds)
        } else {
            Cover::Nothing
        }
    }

    pub fn may_meet_at_any_time(&self, bounds: &Bounds) -> bool {
        let always = Bounds {
            t_min: i64::MIN,
            t_max: i64::MAX,
            ..*bounds
        };
        self.hulls.iter().any(|hull| hull.meets(&always))
    }

    /// How much of what lies in `bounds`, which meet one of the hulls, meets every clause but the labels.
    #[inline(always)]
    pub fn cover_near(&self, bounds: &Bounds) -> Cover {
        if self.is_plain {
            Cover::of(false, self.cores.iter().any(|core| core.contains(bounds)))
        } else {
            self.cover_by_clauses(bounds)
        }
    }

    fn cover_by_clauses(&self, bounds: &Bounds) -> Cover {
        let mut cover = self.window.cover(bounds);
        for clause in &self.further {
            cover = cover.and(clause.cover(bounds));
        }
        // A polygon costs the most, so it is asked last.
        if cover == Cover::Nothing {
            cover
        } else {
            cover.and(self.place.cover(bounds))
        }
    }

    /// Decides the units of a run that cannot meet the step, and those that do for all their time in its window.
    #[inline(always)]
    pub fn screen(&self, track: &Track, simd: Simd) -> Screening {
        let mut screening = self
            .window
            .screen(track)
            .and(self.place.screen(track, simd));
        for clause in &self.further {
            screening = screening.and(clause.screen(track, simd));
        }
        if let Some(condition) = &self.condition {
            screening.outside |= !condition.bits(track, !screening.outside);
            screening.inside &= !screening.outside;
        }
        screening
    }

    /// Reports, in order, the parts of a unit that meet every clause but the labels.
    #[inline(always)]
    pub fn contacts(&self, unit: Leg, mut visit: impl FnMut(Contact)) {
        let Some(in_window) = self.window.clip(unit) else {
            return;
        };
        if self.is_plain && !self.kind().wraps(unit.way[0][0], unit.way[1][0]) {
            self.place.area.clip(
                unit.way,
                #[inline(always)]
                |enter, leave| {
                    if let Some(contact) = in_window.between(unit, (enter, leave)) {
                        visit(contact);
                    }
                },
            );
        } else {
            let _ = self.clip_by_clauses(in_window, &mut |contact| {
                visit(contact);
                ControlFlow::Continue(())
            });
        }
    }

    /// [`contacts`](Self::contacts) for all units of a run but the `skipped` ones, which have a bit each.
    #[inline(always)]
    pub fn contacts_in(
        &self,
        track: &Track,
        simd: Simd,
        skipped: u64,
        mut visit: impl FnMut(usize, Contact),
    ) {
        let screening = self.screen(track, simd);
        let dropped = screening.outside | skipped;
        for unit in (0..track.fixes - 1).filter(|unit| dropped >> unit & 1 == 0) {
            let leg = Leg::of(track, unit);
            if screening.inside >> unit & 1 == 0 {
                self.contacts(leg, |contact| visit(unit, contact));
            } else if let Some(contact) = self.window.clip(leg) {
                visit(unit, contact);
            }
        }
    }

    /// Whether any unit of a run has a contact. It stops at the first.
    pub fn is_met_in(&self, track: &Track, simd: Simd) -> bool {
        let screening = self.screen(track, simd);
        let has_contact = |unit: usize| {
            let in_window = self.window.clip(Leg::of(track, unit));
            in_window.is_some_and(|contact| {
                self.clip_by_clauses(contact, &mut |_| ControlFlow::Break(()))
                    .is_break()
            })
        };
        let mut open = (0..track.fixes - 1).filter(|unit| screening.outside >> unit & 1 == 0);
        open.any(|unit| screening.inside >> unit & 1 == 1 || has_contact(unit))
    }

    fn clip_by_clauses(&self, in_window: Contact, visit: Visit<'_>) -> ControlFlow<()> {
        self.place.clip(in_window, &mut |contact| {
            clip_by_all(&self.further, contact, visit)
        })
    }
}

fn clip_by_all(clauses: &[Box<dyn Clause>], contact: Contact, visit: Visit<'_>) -> ControlFlow<()> {
    match clauses {
        [] => visit(contact),
        [first, rest @ ..] => first.clip(contact, &mut |part| clip_by_all(rest, part, visit)),
    }
}
