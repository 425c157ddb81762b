//! Random steps with every construct, as text and as a plain scan.

use super::shapes::{Point, Shape, between};
use crate::db::tests::grid::{Grid, LABELS, SECOND};
use crate::db::tests::model::{Model, PlainFix};
use crate::db::tests::scan::{Meeting, PlainStep, Scanned, Stay, moves, stays_of};
use crate::{Kind, Step, Timestamp};

const DAY: i64 = 86_400 * SECOND;
/// Patterns, with the labels that they match among those of the grid.
const PATTERNS: [(&str, &[&str]); 7] = [
    ("w*", &["walk"]),
    ("\"\"*", &LABELS),
    ("/(?i)b.s/", &["bus", "Bus"]),
    (r"/\w{3}|/", &["bus", "", "Bus", "中关村"]),
    ("/a/", &[]),
    ("bos~1", &["bus"]),
    ("中村~2|tax~0", &["", "中关村"]),
];

pub struct RichStep {
    pub text: String,
    /// Its labels, window and gap.
    plain: PlainStep,
    place: Option<(&'static str, Shape)>,
    /// Those that are near the grid's times.
    windows: Vec<(f64, f64)>,
    lasting: i64,
    starts: bool,
    ends: bool,
    without: Vec<RichStep>,
    /// Its text without the limits on its gap.
    own_text: String,
    /// Whether it is the same as the step before, and so needs another stay.
    is_repeat: bool,
}

/// A part of a straight move that meets a step.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub meeting: Meeting<'a>,
    pub ends: [[f64; 3]; 2],
    pub shares: (f64, f64),
}

impl Part<'_> {
    pub fn way(&self) -> [Point; 2] {
        self.ends.map(|[x, y, _]| [x, y])
    }

    pub fn time_at(&self, share: f64) -> f64 {
        self.ends[0][2] + share * (self.ends[1][2] - self.ends[0][2])
    }

    pub fn is_instant(&self) -> bool {
        self.ends[0][2] == self.ends[1][2]
    }

    /// Where it is at a share of the way from one of its times to another.
    pub fn position(&self, (start, end): (f64, f64), share: f64) -> Point {
        let own = |time: f64| (time - self.ends[0][2]) / (self.ends[1][2] - self.ends[0][2]);
        let (first, last) = if self.is_instant() {
            self.shares
        } else {
            (own(start), own(end))
        };
        between(self.way(), first + share * (last - first))
    }
}

impl RichStep {
    /// `shapes` are those of the query so far. They are used again, so that steps share borders.
    pub fn random(grid: &mut Grid, shapes: &mut Vec<Shape>, has_gap: bool) -> Self {
        let mut plain = PlainStep {
            rect: None,
            ..grid.step(has_gap)
        };
        let without: Vec<_> = (0..2)
            .filter_map(|_| grid.sometimes(5, |grid| Self::random(grid, shapes, false)))
            .take(2 * usize::from(has_gap))
            .collect();
        let mut words: Vec<String> = without
            .iter()
            .map(|step| format!("without({})", step.text))
            .collect();
        words.extend(plain.after.map(|gap| format!("after {gap}us")));
        words.extend(plain.within.map(|gap| {
            if gap == 0 {
                "directly".into()
            } else {
                format!("within {gap} us")
            }
        }));
        let limits = words.len();
        let [starts, ends] = [(); 2].map(|()| grid.random.u8(..10) == 0);
        words.extend(
            [(starts, "starts"), (ends, "ends")]
                .iter()
                .filter(|own| own.0)
                .map(|own| own.1.to_owned()),
        );
        words.push(random_labels(grid, &mut plain));
        let place = (grid.random.u8(..3) > 0).then(|| {
            let known = grid
                .random
                .choice(&*shapes)
                .filter(|_| grid.random.bool())
                .cloned();
            shapes.push(known.unwrap_or_else(|| Shape::random(grid)));
            let shape = shapes[shapes.len() - 1].clone();
            let own = if matches!(&shape, Shape::Line(line) if line.len() > 1) {
                "crossing"
            } else {
                "in"
            };
            (
                ["in", own, "outside", "entering", "leaving"][grid.random.usize(..5)],
                shape,
            )
        });
        words.extend(
            place
                .iter()
                .map(|(relation, shape)| format!("{relation} {}", shape.text(grid.settings.kind))),
        );
        if plain.since.or(plain.until).is_some() {
            let text = |time: Option<i64>| {
                time.map_or(String::new(), |time| {
                    Timestamp::from_micros(time).to_string()
                })
            };
            words.push(format!(
                "during {}..{}",
                text(plain.since),
                text(plain.until)
            ));
        }
        let (schedule, windows) = grid
            .sometimes(6, random_schedule)
            .unwrap_or((String::new(), vec![(f64::MIN, f64::MAX)]));
        words.push(schedule);
        let lasting = grid.sometimes(5, |grid| grid.random.i64(0..10) * SECOND / 2);
        words.extend(lasting.map(|least| format!("for {least}us")));
        Self {
            text: words.join(" "),
            own_text: words[limits..].join(" "),
            is_repeat: false,
            plain,
            place,
            windows,
            lasting: lasting.unwrap_or(0),
            starts,
            ends,
            without,
        }
    }

    /// A step of labels, a window and a region, with no text.
    pub fn of(plain: PlainStep, place: Option<(&'static str, Shape)>) -> Self {
        Self {
            text: String::new(),
            plain,
            place,
            windows: vec![(f64::MIN, f64::MAX)],
            lasting: 0,
            starts: false,
            ends: false,
            without: Vec::new(),
            own_text: String::new(),
            is_repeat: false,
        }
    }

    /// The step as it follows another.
    pub fn after(self, previous: Option<&Self>) -> Self {
        let meaning = |step: &Self| {
            let mut parsed: Step = step.own_text.parse().unwrap();
            parsed.labels.literals.sort();
            parsed.labels.literals.dedup();
            parsed
        };
        Self {
            is_repeat: previous.is_some_and(|previous| meaning(previous) == meaning(&self)),
            ..self
        }
    }

    /// What meets the step, in the stays that count.
    pub fn counting_parts<'a>(&self, model: &Model, fixes: &'a [PlainFix]) -> Vec<Part<'a>> {
        let stays = self.stays(model, fixes);
        let mut parts = self.parts(model, fixes);
        parts.retain(|part| {
            stays
                .iter()
                .any(|stay| (stay.start..=stay.end).contains(&part.meeting.start))
        });
        parts
    }

    fn parts<'a>(&self, model: &Model, fixes: &'a [PlainFix]) -> Vec<Part<'a>> {
        let kind = model.settings.kind;
        let units = model.units(fixes);
        let mut parts = Vec::new();
        for joined in units.chunk_by(|a, b| std::ptr::eq(a.2, b.1)) {
            let whole = joined.iter().flat_map(|&(unit, from, to)| {
                let meeting = Meeting {
                    unit,
                    label: &from.label,
                    start: 0.0,
                    end: 0.0,
                };
                moves(kind, from, to).into_iter().map(move |ends| Part {
                    meeting,
                    ends,
                    shares: (0.0, 1.0),
                })
            });
            parts.extend(self.in_place(kind, &whole.collect::<Vec<_>>()));
        }
        parts.retain(|part| {
            self.plain
                .labels
                .as_ref()
                .is_none_or(|own| own.iter().any(|own| own == part.meeting.label))
        });
        let since = self.plain.since.unwrap_or(i64::MIN) as f64;
        let until = self.plain.until.unwrap_or(i64::MAX) as f64;
        let in_windows = |part: Part<'a>| {
            self.windows.iter().filter_map(move |&(opens, closes)| {
                let start = part.time_at(part.shares.0).max(since).max(opens);
                let end = part.time_at(part.shares.1).min(until).min(closes);
                (start <= end).then_some(Part {
                    meeting: Meeting {
                        start,
                        end,
                        ..part.meeting
                    },
                    ..part
                })
            })
        };
        parts.into_iter().flat_map(in_windows).collect()
    }

    /// The parts of an unbroken way that stand to the region as the step asks.
    fn in_place<'a>(&self, kind: Kind, way: &[Part<'a>]) -> Vec<Part<'a>> {
        let Some((relation, shape)) = &self.place else {
            return way.to_vec();
        };
        let clip = |(index, part): (usize, &Part<'a>)| {
            shape
                .clip(kind, part.way(), *relation == "outside")
                .into_iter()
                .map(move |shares| (index, shares))
        };
        let inside: Vec<_> = way.iter().enumerate().flat_map(clip).collect();
        let visits = inside.chunk_by(|a, b| (a.0 + 1, a.1.1, b.1.0) == (b.0, 1.0, 0.0));
        let instant = |(index, share): (usize, f64)| (index, (share, share));
        let chosen: Vec<_> = match *relation {
            "entering" => visits
                .map(|own| (own[0].0, own[0].1.0))
                .filter(|&at| at != (0, 0.0))
                .map(instant)
                .collect(),
            "leaving" => {
                let ends = visits
                    .filter_map(<[_]>::last)
                    .map(|&(index, shares)| (index, shares.1));
                ends.filter(|&at| at != (way.len() - 1, 1.0))
                    .map(instant)
                    .collect()
            }
            _ => inside.clone(),
        };
        chosen
            .into_iter()
            .map(|(index, shares)| Part {
                shares,
                ..way[index]
            })
            .collect()
    }
}

fn random_labels(grid: &mut Grid, plain: &mut PlainStep) -> String {
    let Some(labels) = &mut plain.labels else {
        return "any".into();
    };
    let mut text = labels
        .iter()
        .map(|label| format!("\"{label}\""))
        .collect::<Vec<_>>()
        .join("|");
    if let Some((pattern, matched)) =
        grid.sometimes(3, |grid| PATTERNS[grid.random.usize(..PATTERNS.len())])
    {
        text = format!("{pattern}|{text}");
        labels.extend(matched.iter().map(|&label| label.to_owned()));
    }
    if grid.random.u8(..4) > 0 {
        return text;
    }
    *labels = LABELS
        .iter()
        .map(|&label| label.to_owned())
        .filter(|label| !labels.contains(label))
        .collect();
    format!("not {text}")
}

/// Hours that open and close among the grid's times, and at times run over midnight, on all days but one.
fn random_schedule(grid: &mut Grid) -> (String, Vec<(f64, f64)>) {
    let offset = [0, 8][grid.random.usize(..2)];
    let free_day = grid.random.i64(0..7);
    let [from, to] =
        [(); 2].map(|()| (grid.any_time().as_micros() + offset * 3600 * SECOND).rem_euclid(DAY));
    let clock = |micros: i64| Timestamp::from_micros(micros).to_string()[11..19].to_owned();
    let day_name = |later: i64| {
        ["thu", "fri", "sat", "sun", "mon", "tue", "wed"][((free_day + later) % 7) as usize]
    };
    let text = format!(
        "daily {}..{} on {}..{} zone +0{offset}:00",
        clock(from),
        clock(to),
        day_name(1),
        day_name(6)
    );
    let today = grid.time(0).as_micros() / DAY;
    let days = (today - 2..today + 3).filter(|day| day.rem_euclid(7) != free_day);
    let at = |day: i64, time: i64| (day * DAY + time - offset * 3600 * SECOND) as f64;
    (
        text,
        days.map(|day| (at(day, from), at(day + i64::from(to < from), to)))
            .collect(),
    )
}

impl Scanned for RichStep {
    fn stays<'a>(&self, model: &Model, fixes: &'a [PlainFix]) -> Vec<Stay<'a>> {
        let mut stays = stays_of(
            self.parts(model, fixes)
                .into_iter()
                .map(|part| part.meeting),
        );
        let holds =
            |stay: &Stay<'_>, fix: &PlainFix| (stay.start..=stay.end).contains(&(fix.time as f64));
        stays.retain(|stay| stay.end - stay.start >= self.lasting as f64);
        stays.retain(|stay| {
            (!self.starts || holds(stay, &fixes[0]))
                && (!self.ends || holds(stay, &fixes[fixes.len() - 1]))
        });
        stays
    }

    fn gate(&self, model: &Model, fixes: &[PlainFix]) -> impl Fn(&Stay<'_>, &Stay<'_>) -> bool {
        let forbidden = self
            .without
            .iter()
            .flat_map(|step| step.stays(model, fixes));
        let forbidden: Vec<_> = forbidden.map(|stay| (stay.start, stay.end)).collect();
        let has_length = self.plain.gate(model, fixes);
        move |before, after| {
            let is_inside = |&(start, end): &(f64, f64)| {
                before.end < after.start && before.end < end && start < after.start
            };
            let is_reused = self.is_repeat && before.start == after.start;
            has_length(before, after) && !is_reused && !forbidden.iter().any(is_inside)
        }
    }
}
