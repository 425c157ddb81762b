//! Polygons, lines and points as one set of edges. A point is inside if it is on an edge or the rings wind around it.

use std::ops::Range;

use super::edge::{Edge, Intersection, rounding, share_slack};
use super::edges::Edges;
use super::plane::{Cover, Move, Point, point_at, rect_of};
use super::raster::Raster;
use crate::model::Rect;
use crate::runtime::mask_of;

/// The most fixes in a run, which has a bit for each.
const MOST_FIXES: usize = u64::BITS as usize;

pub(crate) struct Outline {
    pub hull: Rect,
    raster: Raster,
    pub(super) edges: Edges,
}

/// An edge, and the shares between which a move is on it.
type Touch<'a> = (&'a Edge, (f64, f64));

/// A change on the way along a move.
#[derive(Clone, Copy)]
struct Event {
    share: f64,
    winding: i32,
    /// 1 where a contact with an edge begins, and -1 where it ends.
    contacts: i32,
}

impl Outline {
    pub(super) fn new(edges: Vec<Edge>) -> Self {
        let vertices = edges.iter().flat_map(|edge| edge.ends);
        let hull = vertices.fold(Rect::EMPTY, |hull, [x, y]| hull.including(x, y));
        let frame = if edges.is_empty() {
            Rect::new(0.0, 0.0, 0.0, 0.0)
        } else {
            hull
        };
        Self {
            hull,
            raster: Raster::new(&edges, &frame),
            edges: Edges::new(edges, &frame),
        }
    }

    /// Whether the box is clear of the shape, or in its interior.
    #[inline]
    pub fn cover(&self, rect: &Rect) -> Cover {
        let low = self.raster.cell([rect.x_min, rect.y_min]);
        let high = self.raster.cell([rect.x_max, rect.y_max]);
        match self.raster.cover(low, high) {
            Cover::Cut => self.cover_by_edges(rect),
            plain => plain,
        }
    }

    fn cover_by_edges(&self, rect: &Rect) -> Cover {
        if self.edges.any_near(rect, |edge| edge.may_touch(rect)) {
            return Cover::Cut;
        }
        Cover::of(self.winding_near([rect.x_min, rect.y_min]) == 0, true)
    }

    /// The units of a run that are surely clear of the shape, and those that are surely in its interior. It is a vector
    /// kernel.
    #[inline(always)]
    pub fn screen(&self, xs: &[f64], ys: &[f64]) -> [u64; 2] {
        let count = xs.len().min(ys.len()).min(MOST_FIXES);
        let mut columns = [0; MOST_FIXES];
        let mut rows = [0; MOST_FIXES];
        for fix in 0..count {
            [columns[fix], rows[fix]] = self.raster.cell([xs[fix], ys[fix]]);
        }
        let mut near_inside = 0u64;
        let mut near_outside = 0u64;
        for fix in (0..count).rev() {
            let [inside, outside] = self.raster.nearness([columns[fix], rows[fix]]);
            near_inside = 2 * near_inside + u64::from(inside);
            near_outside = 2 * near_outside + u64::from(outside);
        }
        let all_units = !(u64::MAX << (count - 1));
        let at_neither_end = |fixes: u64| all_units & !(fixes | fixes >> 1);
        let mut clear = at_neither_end(near_inside);
        let mut interior = at_neither_end(near_outside);

        // Most units touch no cells but those of their ends. The others must be looked at whole.
        let steps = |unit: usize| {
            columns[unit].abs_diff(columns[unit + 1]) + rows[unit].abs_diff(rows[unit + 1])
        };
        let mut long = mask_of(count - 1, |unit| steps(unit) > 1) & (clear | interior);
        while long != 0 {
            let unit = long.trailing_zeros() as usize;
            let from = [columns[unit], rows[unit]];
            let to = [columns[unit + 1], rows[unit + 1]];
            let cut = u64::from(self.raster.cover(from, to) == Cover::Cut) << unit;
            clear &= !cut;
            interior &= !cut;
            long &= long - 1;
        }

        let mut open = all_units & !(clear | interior);
        let mut decided = [clear, interior];
        while open != 0 {
            let first = open.trailing_zeros() as usize;
            let end = first + (open >> first).trailing_ones() as usize;
            self.screen_by_edges(xs, ys, first..end, &mut decided);
            open &= u64::MAX << end;
        }
        decided
    }

    /// Screens units in cells under an edge. Most only pass near it, and many of those are decided at once.
    fn screen_by_edges(&self, xs: &[f64], ys: &[f64], units: Range<usize>, decided: &mut [u64; 2]) {
        if units.len() < 2 {
            return;
        }
        let fixes = units.start..units.end + 1;
        let rect = fixes.fold(Rect::EMPTY, |rect, fix| rect.including(xs[fix], ys[fix]));
        let bits = u64::MAX << units.start & !(u64::MAX << units.end);
        match self.cover_by_edges(&rect) {
            Cover::Nothing => decided[0] |= bits,
            Cover::Whole => decided[1] |= bits,
            Cover::Cut => {
                let middle = units.start.midpoint(units.end);
                self.screen_by_edges(xs, ys, units.start..middle, decided);
                self.screen_by_edges(xs, ys, middle..units.end, decided);
            }
        }
    }

    /// The winding number at a point, or a hair beside it if it is on an edge.
    fn winding_near(&self, point: Point) -> i32 {
        self.edges
            .winding_before([point, [point[0].next_up(), point[1]]])
    }

    /// Whether the edge is a true border near this point on it, and not one that lies between or within other parts.
    fn is_border(&self, edge: &Edge, point: Point) -> bool {
        /// The points that are tested lie so many roundings beside the edge, and this share of the way to its ends.
        const ROUNDINGS_BESIDE: f64 = 16.0;
        const SHARE_ALONG: f64 = 1e-4;
        let [from, to] = edge.ends;
        let length = (to[0] - from[0]).abs() + (to[1] - from[1]).abs();
        let step = ROUNDINGS_BESIDE * rounding(edge.ends) / length.max(f64::MIN_POSITIVE);
        edge.ends.iter().any(|&end| {
            let [x, y] = point_at([point, end], SHARE_ALONG);
            let beside = |step: f64| [x - step * (to[1] - from[1]), y + step * (to[0] - from[0])];
            self.winding_near(beside(step)) == 0 || self.winding_near(beside(-step)) == 0
        })
    }

    /// The parts of a move's contacts that are on a true border. That can change wherever another contact ends.
    fn on_border<'a>(&self, way: Move, contacts: &[Touch<'a>]) -> Vec<Touch<'a>> {
        let mut marks = Vec::new();
        for &(_, (first, last)) in contacts {
            marks.extend([first, last]);
        }
        marks.sort_unstable_by(f64::total_cmp);
        let mut on_border = Vec::new();
        for &(edge, (first, last)) in contacts {
            let start = marks.partition_point(|&mark| mark < first);
            let end = marks.partition_point(|&mark| mark <= last);
            let between_marks = marks[start..end].windows(2).map(|ends| (ends[0], ends[1]));
            for part in between_marks.chain([(first, first), (last, last)]) {
                if self.is_border(edge, point_at(way, part.0.midpoint(part.1))) {
                    on_border.push((edge, part));
                }
            }
        }
        on_border
    }

    /// Whether a point is in the shape or, if `outside`, not in its interior.
    fn holds(&self, point: Point, outside: bool) -> bool {
        let is_on = |edge: &Edge| edge.holds(point) && (!outside || self.is_border(edge, point));
        (self.winding_near(point) == 0) == outside
            || self.edges.any_near(&rect_of([point; 2]), is_on)
    }

    /// Where a move passes through edges, and where its contacts with them begin and end, in order.
    fn events(&self, way: Move, outside: bool) -> Vec<Event> {
        let rect = rect_of(way);
        let mut events = Vec::new();
        let mut touched = Vec::new();
        self.edges.each_along(way, |edge| {
            if !edge.may_touch(&rect) {
                return;
            }
            let Intersection {
                mut contact,
                crossing,
            } = edge.intersection(way);
            if let Some((share, winding)) = crossing {
                events.push(Event {
                    share,
                    winding,
                    contacts: 0,
                });
                // Where the edges of two parts cross, a move can touch the border and yet stay inside.
                if outside {
                    contact.get_or_insert((share, share));
                }
            }
            if let Some(shares) = contact {
                touched.push((edge, shares));
            }
        });
        if outside {
            touched = self.on_border(way, &touched);
        }
        for (_, (first, last)) in touched {
            for (share, contacts) in [(first, 1), (last, -1)] {
                events.push(Event {
                    share,
                    winding: 0,
                    contacts,
                });
            }
        }
        events.sort_unstable_by(|a, b| a.share.total_cmp(&b.share));
        events
    }

    /// Reports, in order, the shares between which a move is in the shape or, if `outside`, not in its interior.
    pub fn clip(&self, way: Move, outside: bool, visit: &mut dyn FnMut(f64, f64)) {
        if way[0] == way[1] {
            if self.holds(way[0], outside) {
                visit(0.0, 1.0);
            }
            return;
        }
        let is_wanted = |winding: i32| (winding == 0) == outside;
        let mut winding = self.edges.winding_before(way);
        let mut contacts = 0;
        let mut open = is_wanted(winding).then_some(0.0);
        // Events that only rounding sets apart are one, so that no sliver opens between parts that adjoin.
        let slack = share_slack(way);
        for together in self
            .events(way, outside)
            .chunk_by(|a, b| b.share - a.share <= slack)
        {
            winding += together.iter().map(|event| event.winding).sum::<i32>();
            contacts += together.iter().map(|event| event.contacts).sum::<i32>();
            let goes_on = is_wanted(winding) || contacts > 0;
            if goes_on || !outside || together.iter().any(|event| event.contacts != 0) {
                open.get_or_insert(together[0].share);
            }
            if !goes_on && let Some(enter) = open.take() {
                visit(enter, together[together.len() - 1].share);
            }
        }
        if let Some(enter) = open {
            visit(enter, 1.0);
        }
    }
}
