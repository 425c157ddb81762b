//! Where two legs come closest.

use crate::geometry::{Metric, Move, Point, crossing_share, point_at, rect_of};
use crate::search::clauses::Leg;

/// The closest that one trajectory has come to another.
#[derive(Clone, Copy)]
pub(crate) struct Approach {
    /// The squared chord between them.
    pub square: f64,
    pub time: f64,
    /// Where the first of them is then.
    pub position: Point,
}

impl Approach {
    pub const NONE: Self = Self {
        square: f64::INFINITY,
        time: 0.0,
        position: [0.0; 2],
    };

    /// Takes in a time that two legs share. Of equally close approaches, the first stays.
    pub fn include(&mut self, metric: Metric, [own, other]: [&Leg; 2], start: f64, end: f64) {
        if metric.least_square(&rect_of(own.way), &rect_of(other.way)) >= self.square {
            return;
        }
        let own_way = own.during(start, end).way;
        let other_way = other.during(start, end).way;
        let (share, square) = if own.start == own.end && other.start == other.end {
            closest_of_ways(metric, own_way, other_way)
        } else {
            metric.closest(own_way, other_way, self.square)
        };
        if square < self.square {
            *self = Self {
                square,
                time: start + share * (end - start),
                position: point_at(own_way, share),
            };
        }
    }
}

/// For two legs that take no time, and so are everywhere on their ways at once: a share of the first, and the square.
fn closest_of_ways(metric: Metric, own: Move, other: Move) -> (f64, f64) {
    if let Some(share) = crossing_share(own, other) {
        return (share, 0.0);
    }
    let closest = |way: Move, point: Point| metric.closest(way, [point; 2], f64::INFINITY);
    let candidates = [
        closest(own, other[0]),
        closest(own, other[1]),
        (0.0, closest(other, own[0]).1),
        (1.0, closest(other, own[1]).1),
    ];
    let nearer = |best: (f64, f64), next: (f64, f64)| if next.1 < best.1 { next } else { best };
    candidates.into_iter().fold((0.0, f64::INFINITY), nearer)
}
