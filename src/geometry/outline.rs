//! Polygons, lines and points as one set of edges. A point is inside if it is on an edge or the rings wind around it.

use std::ops::Range;

use super::edge::{Edge, Encounter, rounding};
use super::edges::Edges;
use super::raster::Raster;
use super::{Cover, Move, Point, point_at, rect_of};
use crate::model::Rect;
use crate::runtime::mask_of;

pub(crate) struct Outline {
    pub hull: Rect,
    raster: Raster,
    edges: Edges,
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
        let hull = edges
            .iter()
            .flat_map(|edge| edge.ends)
            .fold(Rect::EMPTY, |hull, [x, y]| hull.including(x, y));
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
        match self.raster.cover(
            self.raster.cell([rect.x_min, rect.y_min]),
            self.raster.cell([rect.x_max, rect.y_max]),
        ) {
            Cover::Cut => self.cover_by_edges(rect),
            plain => plain,
        }
    }

    fn cover_by_edges(&self, rect: &Rect) -> Cover {
        match self.edges.any_near(rect, |edge| edge.may_touch(rect)) {
            true => Cover::Cut,
            false => Cover::of(self.winding_near([rect.x_min, rect.y_min]) == 0, true),
        }
    }

    /// The units of a run that are surely clear of the shape, and those that are surely in its interior.
    #[inline(always)]
    pub fn screen(&self, xs: &[f64], ys: &[f64]) -> [u64; 2] {
        let (count, mut columns, mut rows) = (xs.len().min(ys.len()).min(64), [0; 64], [0; 64]);
        for fix in 0..count {
            [columns[fix], rows[fix]] = self.raster.cell([xs[fix], ys[fix]]);
        }
        let (mut near_inside, mut near_outside) = (0u64, 0u64);
        for fix in (0..count).rev() {
            let [inside, outside] = self.raster.nearness([columns[fix], rows[fix]]);
            (near_inside, near_outside) = (
                2 * near_inside + u64::from(inside),
                2 * near_outside + u64::from(outside),
            );
        }
        let neither_end = |fixes: u64| !(fixes | fixes >> 1 | u64::MAX << (count - 1));
        let (mut clear, mut interior) = (neither_end(near_inside), neither_end(near_outside));
        // Most units touch no cells but those of their ends.
        let steps = |unit: usize| {
            columns[unit].abs_diff(columns[unit + 1]) + rows[unit].abs_diff(rows[unit + 1])
        };
        let mut long = mask_of(count - 1, |unit| steps(unit) > 1) & (clear | interior);
        while long != 0 {
            let unit = long.trailing_zeros() as usize;
            let cover = self.raster.cover(
                [columns[unit], rows[unit]],
                [columns[unit + 1], rows[unit + 1]],
            );
            let kept = !(u64::from(cover == Cover::Cut) << unit);
            (clear, interior, long) = (clear & kept, interior & kept, long & (long - 1));
        }
        let (mut open, mut settled) = (
            !(clear | interior | u64::MAX << (count - 1)),
            [clear, interior],
        );
        while open != 0 {
            let first = open.trailing_zeros() as usize;
            let end = first + (open >> first).trailing_ones() as usize;
            self.settle(xs, ys, first..end, &mut settled);
            open &= u64::MAX << end;
        }
        settled
    }

    /// Settles units in cells under an edge. Most only pass near it, and many of those are settled at once.
    fn settle(&self, xs: &[f64], ys: &[f64], units: Range<usize>, settled: &mut [u64; 2]) {
        if units.len() < 2 {
            return;
        }
        let rect = (units.start..units.end + 1)
            .fold(Rect::EMPTY, |rect, fix| rect.including(xs[fix], ys[fix]));
        match self.cover_by_edges(&rect) {
            Cover::Cut => {
                let middle = units.start.midpoint(units.end);
                self.settle(xs, ys, units.start..middle, settled);
                self.settle(xs, ys, middle..units.end, settled);
            }
            cover => {
                settled[usize::from(cover == Cover::Whole)] |=
                    u64::MAX << units.start & !(u64::MAX << units.end)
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
        let [from, to] = edge.ends;
        let length = (to[0] - from[0]).abs() + (to[1] - from[1]).abs();
        let step = 16.0 * rounding(edge.ends) / length.max(f64::MIN_POSITIVE);
        edge.ends.iter().any(|&end| {
            let [x, y] = point_at([point, end], 1e-4);
            let beside = |step: f64| [x - step * (to[1] - from[1]), y + step * (to[0] - from[0])];
            self.winding_near(beside(step)) == 0 || self.winding_near(beside(-step)) == 0
        })
    }

    /// The parts of a move's contacts that are on a true border. That can change wherever another contact ends.
    fn on_border<'a>(&self, way: Move, contacts: &[Touch<'a>]) -> Vec<Touch<'a>> {
        let mut marks: Vec<_> = contacts
            .iter()
            .flat_map(|&(_, (first, last))| [first, last])
            .collect();
        marks.sort_unstable_by(f64::total_cmp);
        let parts = contacts.iter().flat_map(|&(edge, (first, last))| {
            let own = &marks[marks.partition_point(|&mark| mark < first)
                ..marks.partition_point(|&mark| mark <= last)];
            own.windows(2)
                .map(|ends| (ends[0], ends[1]))
                .chain([(first, first), (last, last)])
                .map(move |part| (edge, part))
        });
        parts
            .filter(|&(edge, (first, last))| {
                self.is_border(edge, point_at(way, first.midpoint(last)))
            })
            .collect()
    }

    /// Reports, in order, the shares between which a move is in the shape or, if `outside`, not in its interior.
    pub fn clip(&self, way: Move, outside: bool, visit: &mut dyn FnMut(f64, f64)) {
        let rect = rect_of(way);
        let is_wanted = |winding: i32| (winding == 0) == outside;
        if way[0] == way[1] {
            let is_on =
                |edge: &Edge| edge.holds(way[0]) && (!outside || self.is_border(edge, way[0]));
            if is_wanted(self.winding_near(way[0])) || self.edges.any_near(&rect, is_on) {
                visit(0.0, 1.0);
            }
            return;
        }
        let (mut events, mut touched) = (Vec::new(), Vec::new());
        self.edges.each_along(way, |edge| {
            if !edge.may_touch(&rect) {
                return;
            }
            let Encounter { contact, crossing } = edge.encounter(way);
            events.extend(crossing.map(|(share, winding)| Event {
                share,
                winding,
                contacts: 0,
            }));
            // Where the edges of two parts cross, a move can touch the border and yet stay inside.
            let contact = contact.or(crossing
                .filter(|_| outside)
                .map(|(share, _)| (share, share)));
            touched.extend(contact.map(|shares| (edge, shares)));
        });
        let (mut winding, mut contacts) = (self.edges.winding_before(way), 0);
        if events.is_empty() && touched.is_empty() {
            return if is_wanted(winding) {
                visit(0.0, 1.0)
            };
        }
        if outside {
            touched = self.on_border(way, &touched);
        }
        let ends = touched
            .into_iter()
            .flat_map(|(_, (first, last))| [(first, 1), (last, -1)]);
        events.extend(ends.map(|(share, contacts)| Event {
            share,
            winding: 0,
            contacts,
        }));
        events.sort_unstable_by(|a, b| a.share.total_cmp(&b.share));

        // Events that only rounding sets apart are one, so that no sliver opens between parts that adjoin.
        let slack = rounding(way) / (rect.x_max - rect.x_min).max(rect.y_max - rect.y_min);
        let mut open = is_wanted(winding).then_some(0.0);
        for together in events.chunk_by(|a, b| b.share - a.share <= slack) {
            winding += together.iter().map(|event| event.winding).sum::<i32>();
            contacts += together.iter().map(|event| event.contacts).sum::<i32>();
            let goes_on = is_wanted(winding) || contacts > 0;
            if goes_on || !outside || together.iter().any(|event| event.contacts != 0) {
                open.get_or_insert(together[0].share);
            }
            if let Some(enter) = open.take_if(|_| !goes_on) {
                visit(enter, together[together.len() - 1].share);
            }
        }
        open.into_iter().for_each(|enter| visit(enter, 1.0));
    }
}
