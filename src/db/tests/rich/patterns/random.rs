//! Random patterns with every construct, as text and as a tree of the model's own.

use crate::Kind;
use crate::db::tests::grid::{Grid, LABELS, SECOND};
use crate::db::tests::rich::shapes::Shape;

pub const LABEL_VARIABLES: [&str; 2] = ["m", "n"];
pub const ZONE_VARIABLES: [&str; 2] = ["a", "b"];

#[derive(Clone, Debug, PartialEq)]
pub enum Labels {
    Any,
    /// In order, and each once.
    Listed(Vec<String>),
    Variable(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Site {
    /// The number of one of the pattern's shapes.
    Shape(usize),
    Variable(&'static str),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub labels: Labels,
    pub place: Option<(&'static str, Site)>,
    pub since: Option<i64>,
    pub until: Option<i64>,
    pub lengths: Option<(i64, i64)>,
    pub starts: bool,
    pub ends: bool,
    /// The partner's label, if it needs one, and the distance.
    pub near: Option<(Option<&'static str>, f64)>,
}

#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub after: Option<i64>,
    pub within: Option<i64>,
    pub without: Vec<Step>,
}

#[derive(Debug)]
pub enum Body {
    /// The number of a written step.
    Step(usize),
    Group {
        choices: Vec<Vec<Item>>,
        least: usize,
        most: Option<usize>,
    },
}

#[derive(Debug)]
pub struct Item {
    pub limits: Limits,
    pub body: Body,
}

/// What a random pattern may have.
#[derive(Clone, Copy)]
pub struct Constructs {
    pub groups: bool,
    pub variables: bool,
    /// Label variables without `from`.
    pub open_ranges: bool,
    pub near: bool,
}

#[derive(Debug, Default)]
pub struct Pattern {
    pub text: String,
    pub items: Vec<Item>,
    pub steps: Vec<Step>,
    pub never: Option<(Step, Option<i64>)>,
    pub overall: Option<i64>,
    pub given: Vec<(&'static str, bool, &'static str)>,
    /// In the order of their first uses. A range of zones has numbers of shapes, and `None` is all labels.
    pub variables: Vec<(&'static str, Option<Vec<String>>)>,
    /// The variables in `without` and `never`.
    pub forbidding: Vec<&'static str>,
    pub shapes: Vec<Shape>,
}

impl Step {
    pub fn variables(&self) -> impl Iterator<Item = &'static str> {
        let label = match self.labels {
            Labels::Variable(name) => Some(name),
            _ => None,
        };
        let zone = match self.place {
            Some((_, Site::Variable(name))) => Some(name),
            _ => None,
        };
        label.into_iter().chain(zone)
    }
}

impl Pattern {
    /// It may be one that can be empty.
    pub fn random(grid: &mut Grid, constructs: Constructs) -> Self {
        let shapes = (0..3).map(|_| Shape::random(grid)).collect();
        let mut writer = Writer {
            grid,
            constructs,
            pattern: Self {
                shapes,
                ..Self::default()
            },
        };
        writer.pattern.items = writer.sequence(0);
        writer.ending();
        writer.pattern
    }
}

struct Writer<'a> {
    grid: &'a mut Grid,
    constructs: Constructs,
    pattern: Pattern,
}

impl Writer<'_> {
    fn write(&mut self, text: impl AsRef<str>) {
        self.pattern.text += text.as_ref();
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.grid.random.u8(..count) == 0
    }

    fn duration(&mut self) -> i64 {
        self.grid.random.i64(0..12) * SECOND / 2
    }

    fn label(&mut self) -> &'static str {
        LABELS[self.grid.random.usize(..self.grid.labels)]
    }

    fn labels(&mut self, most: usize) -> Vec<String> {
        let count = self.grid.random.usize(1..=most);
        let mut labels: Vec<_> = (0..count).map(|_| self.label().to_owned()).collect();
        if self.one_in(12) {
            labels.push("unknown".into());
        }
        labels.sort();
        labels.dedup();
        self.write(format!("\"{}\"", labels.join("\"|\"")));
        labels
    }

    fn sequence(&mut self, depth: usize) -> Vec<Item> {
        let count = self.grid.random.usize(1..=if depth == 0 { 3 } else { 2 });
        let mut items = Vec::new();
        for index in 0..count {
            let limits = if index == 0 {
                Limits::default()
            } else {
                self.limits()
            };
            let is_group = self.constructs.groups && depth < 2 && self.one_in(2 + 2 * depth as u8);
            let body = if is_group {
                self.group(depth)
            } else {
                let step = self.step();
                self.pattern.steps.push(step);
                Body::Step(self.pattern.steps.len() - 1)
            };
            items.push(Item { limits, body });
        }
        items
    }

    fn group(&mut self, depth: usize) -> Body {
        const REPEATS: [(&str, usize, Option<usize>); 8] = [
            ("", 1, Some(1)),
            ("?", 0, Some(1)),
            ("*", 0, None),
            ("+", 1, None),
            ("{2}", 2, Some(2)),
            ("{2,}", 2, None),
            ("{1,3}", 1, Some(3)),
            ("{0,2}", 0, Some(2)),
        ];
        self.write("(");
        let mut choices = vec![self.sequence(depth + 1)];
        if self.one_in(3) {
            self.write(" or ");
            choices.push(self.sequence(depth + 1));
        }
        let (text, least, most) = REPEATS[self.grid.random.usize(..REPEATS.len())];
        self.write(format!("){text}"));
        Body::Group {
            choices,
            least,
            most,
        }
    }

    fn limits(&mut self) -> Limits {
        let mut limits = Limits::default();
        self.write(" then ");
        if self.one_in(8) {
            let least = self.duration() / 2;
            self.write(format!("after {least}us "));
            limits.after = Some(least);
        }
        if self.one_in(3) {
            let most = self.duration() * self.grid.random.i64(0..2);
            self.write(format!("within {most}us "));
            limits.within = Some(most);
        }
        if self.one_in(6) {
            self.write("without(");
            limits.without.push(self.forbidden());
            self.write(") ");
        }
        limits
    }

    fn forbidden(&mut self) -> Step {
        let step = self.step();
        self.pattern.forbidding.extend(step.variables());
        step
    }

    fn step(&mut self) -> Step {
        let starts = self.one_in(25);
        let ends = self.one_in(25);
        self.write(if starts { "starts " } else { "" });
        self.write(if ends { "ends " } else { "" });
        let labels = self.head();
        let place = self.one_in(3).then(|| self.place());
        let mut window = [None; 2];
        if self.one_in(6) {
            let mut times = [(); 2].map(|()| self.grid.any_time());
            times.sort();
            self.write(format!(" during {}..{}", times[0], times[1]));
            window = times.map(|time| Some(time.as_micros()));
        }
        let lengths = self.one_in(10).then(|| {
            let least = self.duration() / 4;
            let most = least + self.duration();
            self.write(format!(" for {least}us..{most}us"));
            (least, most)
        });
        let near = (self.constructs.near && self.one_in(2)).then(|| self.near());
        Step {
            labels,
            place,
            since: window[0],
            until: window[1],
            lengths,
            starts,
            ends,
            near,
        }
    }

    fn head(&mut self) -> Labels {
        if self.constructs.variables && self.one_in(3) {
            let name = LABEL_VARIABLES[usize::from(self.one_in(3))];
            self.write(format!("${name}"));
            if !self.knows(name) {
                let has_range = !self.constructs.open_ranges || self.one_in(2);
                let range = has_range.then(|| {
                    self.write(" from ");
                    self.labels(4)
                });
                self.pattern.variables.push((name, range));
            }
            return Labels::Variable(name);
        }
        if self.one_in(4) {
            self.write("any");
            return Labels::Any;
        }
        Labels::Listed(self.labels(2))
    }

    fn place(&mut self) -> (&'static str, Site) {
        const RELATIONS: [&str; 6] = ["in", "in", "in", "outside", "entering", "leaving"];
        let relation = RELATIONS[self.grid.random.usize(..RELATIONS.len())];
        let kind = self.grid.settings.kind;
        let shapes = self.pattern.shapes.iter();
        let shapes: Vec<_> = shapes.map(|shape| shape.text(kind)).collect();
        if !self.constructs.variables || self.one_in(4) {
            let shape = self.grid.random.usize(..shapes.len());
            self.write(format!(" {relation} {}", shapes[shape]));
            return (relation, Site::Shape(shape));
        }
        let name = ZONE_VARIABLES[usize::from(self.one_in(3))];
        self.write(format!(" {relation} ${name}"));
        if !self.knows(name) {
            let range = usize::from(self.one_in(3))..shapes.len();
            let zones = range
                .clone()
                .map(|own| format!("\"{own}\" {}", shapes[own]));
            self.write(format!(" from zones({})", Vec::from_iter(zones).join(", ")));
            let range = range.map(|own| own.to_string()).collect();
            self.pattern.variables.push((name, Some(range)));
        }
        (relation, Site::Variable(name))
    }

    fn near(&mut self) -> (Option<&'static str>, f64) {
        let label = self.one_in(3).then(|| self.label());
        let is_planar = self.grid.settings.kind == Kind::Planar;
        let distance =
            [1.2345, 2.6543][usize::from(self.one_in(2))] * if is_planar { 1.0 } else { 1e5 };
        let partner = label.map_or("any".into(), |label| format!("\"{label}\""));
        self.write(format!(" near({partner}, {distance})"));
        (label, distance)
    }

    fn knows(&self, name: &str) -> bool {
        self.pattern.variables.iter().any(|own| own.0 == name)
    }

    fn ending(&mut self) {
        if self.one_in(5) {
            self.write(" then never(");
            let step = self.forbidden();
            self.write(")");
            let within = self.one_in(2).then(|| self.duration());
            self.write(within.map_or(String::new(), |most| format!(" within {most}us")));
            self.pattern.never = Some((step, within));
        }
        if self.one_in(4) {
            let most = self.duration();
            self.write(format!(" overall {most}us"));
            self.pattern.overall = Some(most);
        }
        for [one, other] in [LABEL_VARIABLES, ZONE_VARIABLES] {
            if self.knows(one) && self.knows(other) && !self.one_in(3) {
                let are_equal = self.one_in(3);
                let word = ["and", "given"][usize::from(self.pattern.given.is_empty())];
                let sign = ["!=", "="][usize::from(are_equal)];
                self.write(format!(" {word} ${one} {sign} ${other}"));
                self.pattern.given.push((one, are_equal, other));
            }
        }
    }
}
