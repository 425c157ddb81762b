//! A step's `in`, `outside`, `crossing`, `entering` or `leaving`, for each zone that its variable may stand for.

use std::ops::ControlFlow;

use super::area::Area;
use super::clause::Clause;
use super::leg::{Contact, Leg};
use super::place::Place;
use crate::geometry::{Cover, Point};
use crate::model::Bounds;
use crate::query::spec::Relation;
use crate::query::{Step, Zone};
use crate::runtime::Result;
use crate::search::shards::Shards;
use crate::tree::{Simd, Track};

pub(crate) struct ZoneClause {
    places: Vec<Place>,
}

impl ZoneClause {
    pub fn new(step: &Step, zones: &[Zone], shards: &Shards) -> Result<Self> {
        let settings = &shards.settings;
        let is_outside = step.relation() == Some(Relation::Outside);
        let bounds = shards.iter().map(|shard| shard.bounds());
        let extent = bounds.fold(Bounds::EMPTY, Bounds::union).rect();
        let mut places = Vec::with_capacity(zones.len());
        for zone in zones {
            let area = Area::new(&zone.region, is_outside, settings, || extent)?;
            places.push(Place::of_area(step, area, settings.kind));
        }
        Ok(Self { places })
    }

    #[inline]
    pub fn cover(&self, zone: usize, bounds: &Bounds) -> Cover {
        self.places[zone].cover(bounds)
    }

    /// Reports the parts of a contact in which it holds. That must still have its whole unit as its leg.
    pub fn clip(&self, zone: usize, contact: Contact, mut visit: impl FnMut(Contact)) {
        let _ = self.places[zone].clip(contact, &mut |part| {
            visit(part);
            ControlFlow::Continue(())
        });
    }

    /// Judges the centre of a stop, or the first fix of a silence.
    pub fn holds(&self, zone: usize, point: Point) -> bool {
        self.places[zone].area.contains(point)
    }

    /// Reports, in order, the first and the last unit and time of each part of a run in which it holds.
    #[inline(always)]
    pub fn each_span(
        &self,
        zone: usize,
        track: &Track,
        simd: Simd,
        mut visit: impl FnMut(usize, usize, f64, f64),
    ) {
        let place = &self.places[zone];
        place.screen(track, simd).each_open(
            track.fixes - 1,
            #[inline(always)]
            |first, inside| {
                if inside > 0 {
                    let [start, end] = [first, first + inside].map(|fix| track.times[fix] as f64);
                    return visit(first, first + inside - 1, start, end);
                }
                let leg = Leg::of(track, first);
                let whole = Contact {
                    leg,
                    shares: (0.0, 1.0),
                    start: leg.start,
                    end: leg.end,
                };
                self.clip(zone, whole, |part| {
                    visit(first, first, part.start, part.end)
                });
            },
        );
    }
}
