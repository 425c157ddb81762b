//! `in`, `outside`, `crossing`, `entering` and `leaving`: how the position stands to a region.

use std::ops::ControlFlow;

use super::area::Area;
use super::clause::{Clause, Screening, Visit};
use super::leg::{Contact, Leg};
use crate::geometry::Cover;
use crate::model::{Bounds, Kind};
use crate::query::spec::Relation;
use crate::query::{Side, Step};
use crate::runtime::Result;
use crate::search::shards::Shard;
use crate::tree::{Simd, Track};

pub(crate) struct Place {
    pub area: Area,
    /// Set if only the instants of passing the border count.
    passage: Option<Passage>,
    pub kind: Kind,
}

#[derive(Clone, Copy)]
enum Passage {
    Entering,
    Leaving,
    /// Reaching a line from one side.
    From(Side),
}

/// A leg of a unit, and a share of that leg.
type Spot = (usize, f64);

impl Place {
    /// A step whose region is a variable is anywhere, until the variable has a value.
    pub(super) fn of(step: &Step, shard: Shard<'_>) -> Result<Self> {
        let Some((region, relation)) = step.region().zip(step.relation()) else {
            return Ok(Self::in_area(Area::everywhere(), shard.settings.kind));
        };
        let is_outside = relation == Relation::Outside;
        let area = Area::new(region, is_outside, shard.settings, || shard.bounds().rect())?;
        Ok(Self::of_area(step, area, shard.settings.kind))
    }

    /// The step's clause with this area as its region. For `outside`, the area is what lies outside.
    pub fn of_area(step: &Step, area: Area, kind: Kind) -> Self {
        let passage = match step.relation() {
            Some(Relation::Entering) => Some(Passage::Entering),
            Some(Relation::Leaving) => Some(Passage::Leaving),
            Some(Relation::Crossing) => step.side.map(Passage::From),
            Some(Relation::In | Relation::Outside) | None => None,
        };
        Self {
            area,
            passage,
            kind,
        }
    }

    pub fn in_area(area: Area, kind: Kind) -> Self {
        Self {
            area,
            passage: None,
            kind,
        }
    }

    /// Whether it asks for no more than to be in some boxes.
    pub fn is_boxes(&self) -> bool {
        self.area.is_boxes() && self.passage.is_none()
    }

    /// The spots at which a unit passes into, or out of, the area.
    ///
    /// At a fix on the border, the passage belongs to the unit that is outside, so no unit needs to know its neighbours.
    fn passages(&self, legs: &[Leg], passage: Passage) -> Vec<Spot> {
        let mut visits: Vec<[Spot; 2]> = Vec::new();
        for (index, leg) in legs.iter().enumerate() {
            self.area
                .clip(leg.way, |enter, leave| match visits.last_mut() {
                    Some([_, end])
                        if *end == (index, enter) || enter == 0.0 && *end == (0, 1.0) =>
                    {
                        *end = (index, leave)
                    }
                    _ => visits.push([(index, enter), (index, leave)]),
                });
        }
        let (end, outer_leg) = match passage {
            Passage::Entering | Passage::From(_) => (0, 0),
            Passage::Leaving => (1, legs.len() - 1),
        };
        let is_own_end = |spot: Spot| {
            spot == (outer_leg, end as f64) && self.area.contains(legs[outer_leg].way[end])
        };
        let has_direction = |(leg, share): Spot| match passage {
            Passage::From(side) => self.area.is_reached_from(side, legs[leg].way, share),
            Passage::Entering | Passage::Leaving => true,
        };
        visits
            .iter()
            .map(|ends| ends[end])
            .filter(|&spot| !is_own_end(spot) && has_direction(spot))
            .collect()
    }
}

impl Clause for Place {
    fn cover(&self, bounds: &Bounds) -> Cover {
        let cover = self.area.cover(&bounds.rect());
        match self.passage {
            // A border is passed only in a box that it cuts.
            Some(_) => Cover::of(cover != Cover::Cut, false),
            None => cover,
        }
    }

    #[inline(always)]
    fn screen(&self, track: &Track, simd: Simd) -> Screening {
        if track.wraps(self.kind) {
            return Screening::UNDECIDED;
        }
        let screening = self.area.screen(track, simd);
        match self.passage {
            Some(_) => Screening {
                inside: 0,
                outside: screening.inside | screening.outside,
            },
            None => screening,
        }
    }

    /// The contact must still have its whole unit as its leg.
    fn clip(&self, contact: Contact, visit: Visit<'_>) -> ControlFlow<()> {
        let halves = contact.leg.halves(self.kind);
        let legs = halves
            .as_ref()
            .map_or(std::slice::from_ref(&contact.leg), |halves| halves);
        let mut flow = ControlFlow::Continue(());
        let mut report = |leg: Leg, shares: (f64, f64)| {
            if let Some(part) = contact.between(leg, shares).filter(|_| flow.is_continue()) {
                flow = visit(part);
            }
        };
        match self.passage {
            Some(passage) => {
                for (index, share) in self.passages(legs, passage) {
                    report(legs[index], (share, share));
                }
            }
            None => {
                for &leg in legs {
                    self.area
                        .clip(leg.way, |enter, leave| report(leg, (enter, leave)));
                }
            }
        }
        flow
    }
}
