//! Holds the grids of random shapes to a look at every edge.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::edge::Edge;
use super::features::Geometry;
use super::grid::Grid;
use super::outline::Outline;
use super::plane::{Cover, Move, Point, point_at, rect_of};
use crate::model::{Kind, Rect};

/// The parts of a shape lie about a square of this side.
const SIDE: f64 = 64.0;

struct Draw {
    random: Rng,
    origin: f64,
    /// Whole numbers make moves touch corners and run along edges.
    is_whole: bool,
}

impl Draw {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        Self {
            origin: [0.0, -SIDE / 2.0, 5e6][random.usize(..3)],
            is_whole: random.bool(),
            random,
        }
    }

    fn near(&mut self, centre: Point, reach: f64) -> Point {
        let point = centre.map(|value| value + reach * (2.0 * self.random.f64() - 1.0));
        self.snapped(point)
    }

    fn snapped(&self, point: Point) -> Point {
        point.map(|value| if self.is_whole { value.round() } else { value })
    }

    fn point(&mut self) -> Point {
        self.near([self.origin + SIDE / 2.0; 2], SIDE / 2.0)
    }

    /// A star or, now and then, a ring that crosses itself.
    fn ring(&mut self, centre: Point, radius: f64, corners: u32) -> Vec<Point> {
        let mut ring = Vec::new();
        for corner in 0..corners {
            let (sin, cos) = (TAU * f64::from(corner) / f64::from(corners)).sin_cos();
            let reach = radius * (1.0 - self.random.f64() / 2.0);
            ring.push(self.snapped([centre[0] + reach * cos, centre[1] + reach * sin]));
        }
        if self.random.u8(..16) == 0 {
            ring.swap(0, corners as usize / 2);
        }
        ring.push(ring[0]);
        ring
    }

    fn outline(&mut self) -> Outline {
        let mut geometry = Geometry::default();
        let (parts, most_corners) = [(1, 300), (3, 12), (60, 8)][self.random.usize(..3)];
        for _ in 0..parts {
            let centre = self.point();
            let radius = 2.0 + self.random.f64() * SIDE / 2.0;
            let corners = self.random.u32(3..=most_corners);
            let ring = self.ring(centre, radius, corners);
            match self.random.u8(..12) {
                0 => geometry.points.push(centre),
                1 => geometry.lines.push(ring[1..].to_vec()),
                2 => geometry.polygons.extend(vec![vec![ring]; 2]),
                3 => (geometry.polygons).push(vec![ring, self.ring(centre, radius / 3.0, 4)]),
                _ => geometry.polygons.push(vec![ring]),
            }
        }
        // Islands far away crowd all else into a few cells.
        for _ in 0..self.random.u8(..3) {
            let far = self.origin + SIDE * 10f64.powi(self.random.i32(1..6));
            let side = if self.random.bool() { 1.0 } else { -1.0 };
            let island = self.ring([side * far, -side * far], SIDE, 4);
            geometry.polygons.push(vec![island]);
        }
        Outline::of_geometry(&geometry, Kind::Planar)
    }

    /// A way with short steps and long ones, by way of vertices, edges and the corners of cells.
    fn fixes(&mut self, outline: &Outline) -> Vec<Point> {
        let mut fixes = vec![self.point()];
        for _ in 0..self.random.usize(1..24) {
            let last = fixes[fixes.len() - 1];
            let ends = outline.edges[self.random.usize(..outline.edges.len())].ends;
            let lattice = outline.grid.finest_around(&rect_of([last; 2])).lattice;
            let [column, row] = lattice.place(last);
            fixes.push(match self.random.u8(..16) {
                0 => last,
                1 => self.point(),
                2 => ends[0],
                3 => point_at(ends, 0.5),
                4 => [lattice.across.border(column), lattice.up.border(row)],
                5 => self.near(last, 4.0 * SIDE),
                _ => self.near(last, 2.0),
            });
        }
        fixes
    }
}

/// Calls `check` with runs of fixes about many shapes.
fn on_runs(mut check: impl FnMut(&Outline, &[Point], u64)) {
    for seed in 0..400 {
        let mut draw = Draw::new(seed);
        let outline = draw.outline();
        for _ in 0..20 {
            check(&outline, &draw.fixes(&outline), seed);
        }
    }
}

fn ways(fixes: &[Point]) -> impl Iterator<Item = Move> {
    fixes.windows(2).map(|ends| [ends[0], ends[1]])
}

fn levels(grid: &Grid) -> usize {
    1 + grid.finer.iter().map(levels).max().unwrap_or(0)
}

#[test]
fn a_grid_finds_the_winding_numbers_and_the_edges_that_all_edges_give() {
    let mut most_levels = 0;
    on_runs(|outline, fixes, seed| {
        most_levels = most_levels.max(levels(&outline.grid));
        for way in ways(fixes) {
            let is_met = |edge: &&Edge| {
                if way[0] == way[1] {
                    return edge.holds(way[0]);
                }
                let met = edge.intersection(way);
                met.contact.is_some() || met.crossing.is_some()
            };
            let found = outline.edges_along(way).filter(is_met);
            let expected = outline.edges.iter().filter(is_met);
            assert!(
                (found.map(Edge::as_drawn)).eq(expected.map(Edge::as_drawn)),
                "seed {seed}: {way:?}"
            );
            if way[0] != way[1] {
                let by_ray = |edge: &Edge| edge.winding_in_cell(way, f64::INFINITY);
                assert_eq!(
                    outline.grid.winding_before(&outline.edges, way),
                    outline.edges.iter().map(by_ray).sum::<i32>(),
                    "seed {seed}: {way:?}"
                );
            }
        }
    });
    assert!(most_levels >= 3);
}

/// What clipping alone says of a move.
fn clipped(outline: &Outline, way: Move) -> Cover {
    let [inside, outside] = [false, true].map(|outside| {
        let mut shares = Vec::new();
        outline.clip(way, outside, &mut |enter, leave| {
            shares.push((enter, leave))
        });
        shares
    });
    let all = [(0.0, 1.0)];
    Cover::of(
        inside.is_empty() && outside == all,
        outside.is_empty() && inside == all,
    )
}

#[test]
fn what_is_decided_for_a_box_or_by_a_screen_agrees_with_clipping() {
    let mut hidden_edges = 0;
    on_runs(|outline, fixes, seed| {
        let (xs, ys): (Vec<_>, Vec<_>) = fixes.iter().map(|&[x, y]| (x, y)).unzip();
        let [clear, interior] = outline.screen(&xs, &ys);
        let hull = (fixes.iter()).fold(Rect::EMPTY, |hull, &[x, y]| hull.including(x, y));
        for (unit, way) in ways(fixes).enumerate() {
            let screened = Cover::of(clear >> unit & 1 == 1, interior >> unit & 1 == 1);
            let expected = clipped(outline, way);
            for found in [screened, outline.cover(&rect_of(way)), outline.cover(&hull)] {
                assert!(
                    found == Cover::Cut || found == expected,
                    "seed {seed}: {way:?} is {expected:?}, not {found:?}"
                );
            }
            let is_near_edge = outline.edges_along(way).next().is_some();
            hidden_edges += usize::from(screened == Cover::Whole && is_near_edge);
        }
    });
    assert!(hidden_edges > 1000);
}

fn squares(corners: &[f64]) -> Outline {
    let square = |&low: &f64| {
        let high = low + 1000.0;
        vec![vec![
            [low, low],
            [high, low],
            [high, high],
            [low, high],
            [low, low],
        ]]
    };
    let geometry = Geometry {
        polygons: corners.iter().map(square).collect(),
        ..Geometry::default()
    };
    Outline::of_geometry(&geometry, Kind::Planar)
}

#[test]
fn a_hidden_edge_is_no_border_however_near_one_it_is_crossed() {
    let union = squares(&[0.0, 500.0]);
    let outside = |y: f64| {
        let mut parts = Vec::new();
        let way = [[990.0, y], [1010.0, y]];
        union.clip(way, true, &mut |enter, leave| parts.push((enter, leave)));
        parts
    };
    for hair in [1.0, 1e-2, 1e-4, 1e-6] {
        assert_eq!(outside(500.0 + hair), [], "{hair}");
        assert_eq!(outside(500.0 - hair), [(0.5, 1.0)], "{hair}");
    }
    assert_eq!(outside(500.0), [(0.5, 1.0)]);
}

#[test]
fn a_repeated_polygon_adds_no_edge() {
    let once = squares(&[0.0, 500.0]).edges.len();
    assert_eq!(squares(&[0.0, 500.0, 0.0, 500.0, 0.0]).edges.len(), once);
}
