//! From which side a move reaches a line, as seen along that line.

use super::edge::{share_slack, side};
use super::outline::Outline;
use super::plane::Move;

/// Both hold where two lines that run against each other are reached at once, and neither where one is met head on.
#[derive(Clone, Copy, Default)]
pub(crate) struct LineSides {
    pub left: bool,
    pub right: bool,
}

impl Outline {
    /// The sides from which a move comes that reaches the line at this share.
    pub fn sides_reached_from(&self, way: Move, share: f64) -> LineSides {
        let slack = share_slack(way);
        let mut reached = Vec::new();
        for edge in self.edges_along(way) {
            let intersection = edge.intersection(way);
            let touched = intersection.contact.map(|(first, _)| first);
            let first = touched.or(intersection.crossing.map(|(passed, _)| passed));
            if first.is_some_and(|first| (first - share).abs() <= slack) {
                reached.push(edge.as_drawn());
            }
        }
        let mut sides = LineSides::default();
        for &edge in &reached {
            sides.left |= side(edge, way[0]) > 0.0;
            sides.right |= side(edge, way[0]) < 0.0;
        }
        // A move that is on the inner side of only one edge of a corner comes from outside that corner.
        if let Some(turn) = turn_of(&reached).filter(|_| sides.left && sides.right) {
            sides.left = turn < 0.0;
            sides.right = turn > 0.0;
        }
        sides
    }
}

/// Positive if two of the edges make a corner that turns left, and negative if it turns right.
fn turn_of(edges: &[Move]) -> Option<f64> {
    edges.iter().find_map(|&arriving| {
        let leaving = edges.iter().filter(|[from, _]| *from == arriving[1]);
        leaving
            .map(|&[_, to]| side(arriving, to))
            .find(|&turn| turn != 0.0)
    })
}
