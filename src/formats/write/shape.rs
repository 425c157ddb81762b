//! A path as a geometry, cut where it crosses the antimeridian so that maps do not draw it round the globe.

use super::text::{Times, push_list, push_number};
use crate::model::{FixBatch, Kind, Timestamp};

#[derive(Clone, Copy)]
struct Vertex {
    time: Timestamp,
    x: f64,
    y: f64,
}

/// Nothing, a point, a line, or several lines.
pub(crate) struct Shape(Vec<Vec<Vertex>>);

impl Shape {
    pub fn new(fixes: &FixBatch, kind: Kind) -> Self {
        let (mut lines, mut line) = (Vec::new(), Vec::<Vertex>::with_capacity(fixes.len()));
        for to in fixes.iter().map(|fix| Vertex {
            time: fix.time,
            x: fix.x,
            y: fix.y,
        }) {
            if let Some(&from) = line.last().filter(|from| kind.wraps(from.x, to.x)) {
                let edge = 180f64.copysign(from.x);
                let share = if from.x == edge {
                    0.0
                } else {
                    (edge - from.x) / (to.x + 2.0 * edge - from.x)
                };
                let elapsed = share * (to.time.as_micros() - from.time.as_micros()) as f64;
                let time = Timestamp::from_micros(from.time.as_micros() + elapsed.round() as i64);
                let y = from.y + share * (to.y - from.y);
                line.push(Vertex { time, x: edge, y });
                lines.push(std::mem::replace(
                    &mut line,
                    vec![Vertex { time, x: -edge, y }],
                ));
            }
            line.push(to);
        }
        lines.extend((!line.is_empty()).then_some(line));
        Self(lines)
    }

    /// The type's name in GeoJSON.
    pub fn name(&self) -> &'static str {
        match &self.0[..] {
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
        match &self.0[..] {
            [line] => push_list(out, brackets, line, push),
            lines => push_list(out, brackets, lines, |out, line| {
                push_list(out, brackets, line, &mut push)
            }),
        }
    }

    pub fn push_wkt(&self, out: &mut Vec<u8>) {
        out.extend(
            self.name()
                .bytes()
                .map(|letter| letter.to_ascii_uppercase())
                .chain([b' ']),
        );
        if self.0.is_empty() {
            return out.extend_from_slice(b"EMPTY");
        }
        self.push_nested(out, *b"()", |out, vertex| {
            push_number(out, vertex.x);
            out.push(b' ');
            push_number(out, vertex.y);
        });
    }

    pub fn push_geojson(&self, out: &mut Vec<u8>) {
        out.extend(
            [r#"{"type":""#, self.name(), r#"","coordinates":"#]
                .iter()
                .flat_map(|part| part.bytes()),
        );
        let position = |out: &mut Vec<u8>, vertex: &Vertex| {
            push_list(out, *b"[]", [vertex.x, vertex.y], push_number)
        };
        match &self.0[..] {
            [line] if line.len() == 1 => position(out, &line[0]),
            _ => self.push_nested(out, *b"[]", position),
        }
        out.push(b'}');
    }

    #[cfg(feature = "arrow")]
    pub fn push_wkb(&self, out: &mut Vec<u8>) {
        let open = |out: &mut Vec<u8>, code: u8, parts: usize| {
            out.extend(
                [1, code, 0, 0, 0]
                    .into_iter()
                    .chain((parts as u32).to_le_bytes()),
            )
        };
        match &self.0[..] {
            [line] if line.len() == 1 => return push_wkb_point(out, line[0].x, line[0].y),
            [_] => {}
            lines => open(out, 5, lines.len()),
        }
        for line in &self.0 {
            open(out, 2, line.len());
            line.iter().for_each(|vertex| {
                out.extend_from_slice([vertex.x, vertex.y].map(f64::to_le_bytes).as_flattened())
            });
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
pub(super) fn push_wkb_point(out: &mut Vec<u8>, x: f64, y: f64) {
    out.extend_from_slice(&[1, 1, 0, 0, 0]);
    out.extend_from_slice([x, y].map(f64::to_le_bytes).as_flattened());
}
