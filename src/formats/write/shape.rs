//! A path as a geometry, cut at its breaks, and at the antimeridian so that maps do not draw it round the globe.

use super::text::{Times, push_list, push_number};
use crate::model::{FixBatch, Kind, Timestamp};

#[derive(Clone, Copy)]
struct Vertex {
    time: Timestamp,
    x: f64,
    y: f64,
}

impl Vertex {
    fn timeless([x, y]: [f64; 2]) -> Self {
        Self {
            time: Timestamp::MIN,
            x,
            y,
        }
    }
}

/// Where a move that wraps round the globe reaches the antimeridian, on the side that it starts from.
fn crossing(from: Vertex, to: Vertex) -> Vertex {
    let edge = 180f64.copysign(from.x);
    let share = if from.x == edge {
        0.0
    } else {
        (edge - from.x) / (to.x + 2.0 * edge - from.x)
    };
    let elapsed = share * (to.time.as_micros() - from.time.as_micros()) as f64;
    Vertex {
        time: Timestamp::from_micros(from.time.as_micros() + elapsed.round() as i64),
        x: edge,
        y: from.y + share * (to.y - from.y),
    }
}

/// Nothing, a point, a line, several lines, or an area.
pub(crate) struct Shape {
    lines: Vec<Vec<Vertex>>,
    /// Whether each line is the ring of a polygon.
    is_area: bool,
}

impl Shape {
    pub fn new(fixes: &FixBatch, kind: Kind) -> Self {
        let mut lines = Vec::new();
        let mut line = Vec::<Vertex>::with_capacity(fixes.len());
        for (fix, is_after_break) in fixes.iter().zip(fixes.breaks()) {
            let to = Vertex {
                time: fix.time,
                x: fix.x,
                y: fix.y,
            };
            match line.last() {
                Some(_) if is_after_break => lines.push(std::mem::take(&mut line)),
                Some(&from) if kind.wraps(from.x, to.x) => {
                    let cut = crossing(from, to);
                    line.push(cut);
                    lines.push(std::mem::take(&mut line));
                    line.push(Vertex { x: -cut.x, ..cut });
                }
                _ => {}
            }
            line.push(to);
        }
        if !line.is_empty() {
            lines.push(line);
        }
        if lines.len() > 1 {
            // Each of several lines needs two positions, even if it is a fix between two breaks.
            for lone in lines.iter_mut().filter(|line| line.len() == 1) {
                lone.push(lone[0]);
            }
        }
        Self {
            lines,
            is_area: false,
        }
    }

    pub fn point(position: [f64; 2]) -> Self {
        Self {
            lines: vec![vec![Vertex::timeless(position)]],
            is_area: false,
        }
    }

    /// Polygons without holes, each given by its closed ring.
    pub fn area(rings: &[Vec<[f64; 2]>]) -> Self {
        let line = |ring: &Vec<[f64; 2]>| ring.iter().copied().map(Vertex::timeless).collect();
        Self {
            lines: rings.iter().map(line).collect(),
            is_area: true,
        }
    }

    /// The type's name in GeoJSON.
    pub fn name(&self) -> &'static str {
        match &self.lines[..] {
            [_] if self.is_area => "Polygon",
            _ if self.is_area => "MultiPolygon",
            [line] if line.len() == 1 => "Point",
            [_] => "LineString",
            _ => "MultiLineString",
        }
    }

    /// Appends each vertex, in brackets as deep as the type calls for.
    fn push_nested(
        &self,
        out: &mut Vec<u8>,
        brackets: [u8; 2],
        mut push: impl FnMut(&mut Vec<u8>, &Vertex),
    ) {
        match &self.lines[..] {
            rings @ [_, _, ..] if self.is_area => push_list(out, brackets, rings, |out, ring| {
                push_list(out, brackets, [ring], |out, ring| {
                    push_list(out, brackets, ring, &mut push)
                })
            }),
            [line] if !self.is_area => push_list(out, brackets, line, push),
            lines => push_list(out, brackets, lines, |out, line| {
                push_list(out, brackets, line, &mut push)
            }),
        }
    }

    pub fn push_wkt(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.name().to_ascii_uppercase().as_bytes());
        out.push(b' ');
        if self.lines.is_empty() {
            return out.extend_from_slice(b"EMPTY");
        }
        self.push_nested(out, *b"()", |out, vertex| {
            push_number(out, vertex.x);
            out.push(b' ');
            push_number(out, vertex.y);
        });
    }

    pub fn push_geojson(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(br#"{"type":""#);
        out.extend_from_slice(self.name().as_bytes());
        out.extend_from_slice(br#"","coordinates":"#);
        let position = |out: &mut Vec<u8>, vertex: &Vertex| {
            push_list(out, *b"[]", [vertex.x, vertex.y], push_number)
        };
        match &self.lines[..] {
            [line] if line.len() == 1 => position(out, &line[0]),
            _ => self.push_nested(out, *b"[]", position),
        }
        out.push(b'}');
    }

    #[cfg(feature = "arrow")]
    pub fn push_wkb(&self, out: &mut Vec<u8>) {
        match &self.lines[..] {
            [line] if line.len() == 1 => return wkb::push_point(out, line[0].x, line[0].y),
            [_] => {}
            rings if self.is_area => wkb::push_head(out, wkb::MULTI_POLYGON, rings.len()),
            lines => wkb::push_head(out, wkb::MULTI_LINE_STRING, lines.len()),
        }
        for line in &self.lines {
            if self.is_area {
                wkb::push_head(out, wkb::POLYGON, 1);
                out.extend_from_slice(&(line.len() as u32).to_le_bytes());
            } else {
                wkb::push_head(out, wkb::LINE_STRING, line.len());
            }
            for vertex in line {
                wkb::push_position(out, vertex.x, vertex.y);
            }
        }
    }

    /// Appends the vertices' times as a JSON array, or an array of them if there are several lines.
    pub fn push_times(&self, out: &mut Vec<u8>, times: &mut Times) {
        self.push_nested(out, *b"[]", |out, vertex| {
            times.push_quoted(out, vertex.time)
        });
    }
}

#[cfg(feature = "arrow")]
pub(super) mod wkb {
    const LITTLE_ENDIAN: u8 = 1;
    const POINT: u32 = 1;
    pub const LINE_STRING: u32 = 2;
    pub const POLYGON: u32 = 3;
    pub const MULTI_LINE_STRING: u32 = 5;
    pub const MULTI_POLYGON: u32 = 6;

    fn push_type(out: &mut Vec<u8>, code: u32) {
        out.push(LITTLE_ENDIAN);
        out.extend_from_slice(&code.to_le_bytes());
    }

    pub fn push_head(out: &mut Vec<u8>, code: u32, parts: usize) {
        push_type(out, code);
        out.extend_from_slice(&(parts as u32).to_le_bytes());
    }

    pub fn push_position(out: &mut Vec<u8>, x: f64, y: f64) {
        out.extend_from_slice(&x.to_le_bytes());
        out.extend_from_slice(&y.to_le_bytes());
    }

    pub fn push_point(out: &mut Vec<u8>, x: f64, y: f64) {
        push_type(out, POINT);
        push_position(out, x, y);
    }
}
