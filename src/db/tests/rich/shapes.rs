//! Random regions, and where a move is in one, found by cutting it at every border and testing points.
//!
//! In the plane they lie on the grid, so that moves touch corners and run along edges. On the globe they lie off it,
//! because a cut at the antimeridian rounds, and no tie would be exact.

use std::f64::consts::TAU;

use crate::Kind;
use crate::db::tests::grid::Grid;

pub type Point = [f64; 2];
const NEAR: f64 = 1e-10;

/// On the globe, longitudes here run on past 180.
#[derive(Clone, Debug)]
pub enum Shape {
    Box([f64; 4]),
    Circle(Point, f64),
    HalfPlane([f64; 3]),
    Line(Vec<Point>),
    Polygons(Vec<Vec<Vec<Point>>>),
}

pub fn unrolled(kind: Kind, [x, y]: Point) -> Point {
    [
        if kind == Kind::Geographic && x < 0.0 {
            x + 360.0
        } else {
            x
        },
        y,
    ]
}

pub fn between([from, to]: [Point; 2], share: f64) -> Point {
    [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}

pub fn distance(kind: Kind, a: Point, b: Point) -> f64 {
    if kind == Kind::Planar {
        return (a[0] - b[0]).hypot(a[1] - b[1]);
    }
    // The chord, bent as the ellipsoid is in its direction. Over these few degrees, that is the geodesic.
    const EQUATOR: f64 = 6_378_137.0;
    const POLE: f64 = 6_356_752.314_245_179;
    let [(out_a, up_a), (out_b, up_b)] = [a, b].map(|[_, y]| {
        let reduced = (POLE * y.to_radians().tan()).atan2(EQUATOR);
        (EQUATOR * reduced.cos(), POLE * reduced.sin())
    });
    let east = 2.0 * (out_a * out_b).sqrt() * ((a[0] - b[0]) / 2.0).to_radians().sin();
    let north = (out_a - out_b).hypot(up_a - up_b);
    let chord = east.hypot(north);
    let eccentricity = 1.0 - (POLE / EQUATOR).powi(2);
    let squeeze = 1.0 - eccentricity * a[1].midpoint(b[1]).to_radians().sin().powi(2);
    let eastward_radius = EQUATOR / squeeze.sqrt();
    let northward_radius = eastward_radius * (1.0 - eccentricity) / squeeze;
    let (sin, cos) = east.atan2(north).sin_cos();
    let radius = 1.0 / (cos * cos / northward_radius + sin * sin / eastward_radius);
    2.0 * radius * (chord / (2.0 * radius)).asin()
}

/// The length of a unit, as the sum of many short distances.
pub fn path_length(kind: Kind, from: Point, mut to: Point) -> f64 {
    const PARTS: u32 = 256;
    if kind.wraps(from[0], to[0]) {
        to[0] += 360f64.copysign(from[0]);
    }
    let at = |part: u32| between([from, to], f64::from(part) / f64::from(PARTS));
    (0..PARTS)
        .map(|part| distance(kind, at(part), at(part + 1)))
        .sum()
}

/// Where a function with one valley on 0..=1 is least.
pub fn valley(function: impl Fn(f64) -> f64) -> f64 {
    let mut low = 0.0;
    let mut high = 1.0;
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        let step = (high - low) / 64.0;
        if function(middle - step) <= function(middle + step) {
            high = middle + step
        } else {
            low = middle - step
        }
    }
    low
}

/// Where such a function is at most `level`.
pub fn below(function: impl Fn(f64) -> f64, level: f64) -> Option<(f64, f64)> {
    let lowest = valley(&function);
    let border = |mut outer: f64| {
        let mut inner = if function(outer) <= level {
            outer
        } else {
            lowest
        };
        for _ in 0..45 {
            let middle = (inner + outer) / 2.0;
            if function(middle) <= level {
                inner = middle
            } else {
                outer = middle
            }
        }
        inner
    };
    (function(lowest) <= level).then(|| (border(0.0), border(1.0)))
}

fn cross(a: Point, b: Point, point: Point) -> f64 {
    (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])
}

fn is_on([a, b]: [Point; 2], point: Point) -> bool {
    let is_between = |axis: usize| {
        (a[axis].min(b[axis]) - NEAR..=a[axis].max(b[axis]) + NEAR).contains(&point[axis])
    };
    cross(a, b, point).abs() <= NEAR && is_between(0) && is_between(1)
}

fn ring_of([west, south, east, north]: [f64; 4]) -> Vec<Point> {
    vec![
        [west, south],
        [east, south],
        [east, north],
        [west, north],
        [west, south],
    ]
}

impl Shape {
    pub fn random_point(grid: &mut Grid) -> Point {
        let [x, y] = [(); 2].map(|()| f64::from(grid.random.i32(-1..2 * grid.side)) / 2.0);
        match grid.settings.kind {
            Kind::Planar => [x, y],
            Kind::Geographic => [180.0 + x - f64::from(grid.side / 2), y]
                .map(|value| value + grid.random.f64() / 3.0),
        }
    }

    pub fn random(grid: &mut Grid) -> Self {
        let [a, b, c] = [(); 3].map(|()| Self::random_point(grid));
        let unit = if grid.settings.kind == Kind::Planar {
            1.0
        } else {
            100_000.0 + grid.random.f64()
        };
        match grid.random.u8(..9) {
            0 => Self::Box([
                a[0].min(b[0]),
                a[1].min(b[1]),
                a[0].max(b[0]),
                a[1].max(b[1]),
            ]),
            1 | 2 => Self::Circle(a, unit * f64::from(grid.random.u8(0..11)) / 2.0),
            3 => {
                let p = f64::from(grid.random.i8(-2..3));
                let q = f64::from(grid.random.i8(1..3));
                let (p, q) = if grid.random.bool() { (p, q) } else { (-q, p) };
                Self::HalfPlane([p, q, p * a[0] + q * a[1]])
            }
            4 => Self::Line([a, b, c][..grid.random.usize(1..=3)].to_vec()),
            _ => Self::Polygons(
                (0..grid.random.usize(1..=3))
                    .map(|_| Self::random_polygon(grid))
                    .collect(),
            ),
        }
    }

    fn random_polygon(grid: &mut Grid) -> Vec<Vec<Point>> {
        let [a, b, c] = [(); 3].map(|()| Self::random_point(grid));
        let [x, y] = a;
        let [width, height] = [(); 2].map(|()| f64::from(grid.random.u8(2..6)));
        let outer = ring_of([x, y, x + width, y + height]);
        let mut rings = match grid.random.u8(..5) {
            0 | 1 if cross(a, b, c) != 0.0 => vec![vec![a, b, c, a]],
            2 => vec![
                outer,
                vec![
                    [x + 0.5, y + 0.5],
                    [x + width - 0.5, y + 0.5],
                    [x + 1.0, y + 1.5],
                    [x + 0.5, y + 0.5],
                ],
            ],
            3 => vec![[&outer[..3], &[[x + 1.0, y + 0.5]], &outer[3..]].concat()],
            _ => vec![outer],
        };
        for ring in rings.iter_mut().filter(|_| grid.random.bool()) {
            ring.reverse();
        }
        rings
    }

    pub fn text(&self, kind: Kind) -> String {
        let x = |x: f64| {
            if kind == Kind::Geographic && x > 180.0 {
                x - 360.0
            } else {
                x
            }
        };
        let list = |items: Vec<String>| format!("({})", items.join(", "));
        let chain = |chain: &Vec<Point>| {
            list(
                chain
                    .iter()
                    .map(|vertex| format!("{} {}", x(vertex[0]), vertex[1]))
                    .collect(),
            )
        };
        match self {
            Self::Box([west, south, east, north]) => {
                format!("box({}, {south}, {}, {north})", x(*west), x(*east))
            }
            Self::Circle(centre, radius) => {
                format!("circle({}, {}, {radius})", x(centre[0]), centre[1])
            }
            Self::HalfPlane([a, b, c]) => format!("halfplane({a}, {b}, {c})"),
            Self::Line(vertices) if vertices.len() == 1 => format!("POINT{}", chain(vertices)),
            Self::Line(vertices) => format!("LINESTRING{}", chain(vertices)),
            Self::Polygons(polygons) => {
                let polygons = polygons
                    .iter()
                    .map(|rings| list(rings.iter().map(chain).collect()));
                format!("MULTIPOLYGON{}", list(polygons.collect()))
            }
        }
    }

    fn edges(&self) -> Vec<[Point; 2]> {
        let edges = |chain: &Vec<Point>| {
            chain
                .windows(2)
                .map(|ends| [ends[0], ends[1]])
                .collect::<Vec<_>>()
        };
        match self {
            Self::Box(rect) => edges(&ring_of(*rect)),
            Self::Line(vertices) => [edges(vertices), vec![[vertices[0]; 2]]].concat(),
            Self::Polygons(polygons) => polygons.iter().flatten().flat_map(edges).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether a point that is on no edge is inside.
    fn encloses(&self, [x, y]: Point) -> bool {
        let is_passed = |ends: &&[Point]| {
            let a = ends[0];
            let b = ends[1];
            (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
        };
        let encloses = |rings: &Vec<Vec<Point>>| {
            rings
                .iter()
                .flat_map(|ring| ring.windows(2))
                .filter(is_passed)
                .count()
                % 2
                == 1
        };
        match self {
            Self::Box(rect) => encloses(&vec![ring_of(*rect)]),
            Self::Polygons(polygons) => polygons.iter().any(encloses),
            _ => false,
        }
    }

    /// Whether the point is in the shape or, if `outside`, not in its interior.
    fn holds(&self, kind: Kind, edges: &[[Point; 2]], point: Point, outside: bool) -> bool {
        let by_level = |level: f64, near: f64| {
            if outside {
                level >= -near
            } else {
                level <= near
            }
        };
        match *self {
            Self::Circle(centre, radius) => {
                return by_level(
                    distance(kind, centre, point) - radius,
                    NEAR * (1.0 + radius),
                );
            }
            Self::HalfPlane([a, b, c]) => return by_level(a * point[0] + b * point[1] - c, NEAR),
            _ => {}
        }
        let touched = edges.iter().filter(|&&edge| is_on(edge, point));
        let mut angles: Vec<_> = touched
            .flat_map(|[a, b]| [(a, b), (b, a)])
            .map(|(a, b)| (b[1] - a[1]).atan2(b[0] - a[0]))
            .collect();
        if angles.is_empty() || !outside {
            return !angles.is_empty() || self.encloses(point) != outside;
        }
        // A point on edges is in the interior only if every wedge between them is.
        angles.sort_by(f64::total_cmp);
        angles.push(angles[0] + TAU);
        let wedges = angles
            .windows(2)
            .filter(|pair| pair[1] - pair[0] > 1e-9)
            .map(|pair| pair[0].midpoint(pair[1]));
        wedges.into_iter().any(|angle| {
            !self.encloses([point[0] + 1e-6 * angle.cos(), point[1] + 1e-6 * angle.sin()])
        })
    }

    /// The shares at which a move may pass a border.
    fn cuts(&self, kind: Kind, edges: &[[Point; 2]], way @ [from, to]: [Point; 2]) -> Vec<f64> {
        let dot = |a: Point, b: Point| a[0] * b[0] + a[1] * b[1];
        let from_start = |point: Point| [point[0] - from[0], point[1] - from[1]];
        let along = from_start(to);
        match *self {
            Self::Circle(centre, radius) if kind == Kind::Geographic => {
                below(|share| distance(kind, centre, between(way, share)), radius)
                    .map_or(Vec::new(), |(a, b)| vec![a, b])
            }
            Self::Circle(centre, radius) => {
                let centre = from_start(centre);
                let length = dot(along, along);
                let root = (dot(centre, along).powi(2)
                    - length * (dot(centre, centre) - radius * radius))
                    .sqrt();
                vec![
                    (dot(centre, along) - root) / length,
                    (dot(centre, along) + root) / length,
                ]
            }
            Self::HalfPlane([a, b, c]) => vec![(c - dot([a, b], from)) / dot([a, b], along)],
            _ => {
                let at_vertex = |vertex: Point| dot(from_start(vertex), along) / dot(along, along);
                let at_edge =
                    |[a, b]: [Point; 2]| cross(a, b, from) / (cross(a, b, from) - cross(a, b, to));
                edges
                    .iter()
                    .flat_map(|&edge| [at_edge(edge), at_vertex(edge[0]), at_vertex(edge[1])])
                    .collect()
            }
        }
    }

    /// The shares between which a move is in the shape or, if `outside`, not in its interior.
    pub fn clip(&self, kind: Kind, way: [Point; 2], outside: bool) -> Vec<(f64, f64)> {
        let way = if matches!(self, Self::HalfPlane(_)) {
            way
        } else {
            way.map(|end| unrolled(kind, end))
        };
        let edges = self.edges();
        let mut cuts = self.cuts(kind, &edges, way);
        cuts.retain(|share| (0.0..=1.0).contains(share));
        cuts.extend([0.0, 1.0]);
        cuts.sort_by(f64::total_cmp);
        let pieces = cuts
            .windows(2)
            .flat_map(|ends| [(ends[0], ends[0]), (ends[0], ends[1]), (ends[1], ends[1])]);
        joined(
            pieces
                .filter(|&(a, b)| self.holds(kind, &edges, between(way, a.midpoint(b)), outside))
                .collect(),
        )
    }
}

/// Orders intervals, and makes one of those that touch.
pub fn joined(mut intervals: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    intervals.sort_by(|a, b| a.0.total_cmp(&b.0));
    intervals.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1;
        kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
        touches
    });
    intervals
}
