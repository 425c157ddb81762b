//! A whole query: a sequence of steps, and the trajectories that it is asked of.

use std::time::Duration;

use super::condition::Test;
use super::group::{Item, Node, validate_sequence};
use super::labels::{Pattern, check_pattern_count};
use super::region::{Region, check_vertices};
use super::step::{Relation, Step, whole_micros};
use super::variable::Given;
use crate::runtime::{Error, Result, invalid};

/// The most steps in a query, counting those in `without`, `near` and `never`.
pub(crate) const MOST_STEPS: usize = 64;
/// The most steps once each counted repeat has been written out.
const MOST_UNROLLED_STEPS: usize = 256;
const MOST_VARIABLES: usize = 8;

/// Steps that a trajectory must meet at strictly increasing times, perhaps with choices, repeats and variables.
///
/// Build one, or parse it from text or JSON. It prints as text that parses back to it.
///
/// ```
/// use std::time::Duration;
/// use irwi::{Query, Step};
///
/// let built = Query::new(Step::label("walk")).then(Step::label("bus").within(Duration::from_secs(600)));
/// assert_eq!(built, "walk then within 10min bus".parse()?);
/// assert_eq!(built, Query::from_json(r#"{"steps": [{"labels": ["walk"]}, {"labels": ["bus"], "within": 600}]}"#)?);
/// assert_eq!(built.to_string(), "walk then within 10min bus");
/// # Ok::<(), irwi::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub(crate) name: Option<String>,
    /// In the order in which they are written.
    pub(crate) steps: Vec<Step>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) never: Option<Box<Never>>,
    pub(crate) overall: Option<Duration>,
    pub(crate) given: Vec<Given>,
    /// `None` for every trajectory.
    pub(crate) scope: Option<Scope>,
}

/// What must not follow a match.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Never {
    pub step: Step,
    pub within: Option<Duration>,
}

/// A variable, and a step that has it.
#[derive(Clone, Copy)]
pub(crate) struct VariableUse<'a> {
    pub name: &'a str,
    pub step: &'a Step,
    pub is_zone: bool,
}

/// The trajectories that a query is limited to.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Scope {
    pub ids: Vec<String>,
    pub prefixes: Vec<String>,
}

impl Query {
    /// A query that begins with a [`Step`] or a [`Group`](crate::Group).
    pub fn new(first: impl Into<Item>) -> Self {
        let Item { steps, node } = first.into();
        Self {
            name: None,
            steps,
            nodes: vec![node],
            never: None,
            overall: None,
            given: Vec::new(),
            scope: None,
        }
    }

    /// Adds a [`Step`] or a [`Group`](crate::Group) after the others.
    #[must_use]
    pub fn then(mut self, next: impl Into<Item>) -> Self {
        let Item { steps, node } = next.into();
        self.steps.extend(steps);
        self.nodes.push(node);
        self
    }

    /// Asks that a step is met at no time after the last stay has ended: ever, or up to so much later.
    ///
    /// With such a deadline, it holds only once the database's newest time has reached that.
    #[must_use]
    pub fn then_never(self, step: Step, within: Option<Duration>) -> Self {
        Self {
            never: Some(
                Never {
                    step,
                    within: within.map(whole_micros),
                }
                .into(),
            ),
            ..self
        }
    }

    /// Asks for at most this long from the end of the first stay to the start of the last.
    #[must_use]
    pub fn overall(self, most: Duration) -> Self {
        Self {
            overall: Some(whole_micros(most)),
            ..self
        }
    }

    /// Asks that two variables have the same value. The names are without their `$`.
    #[must_use]
    pub fn given_equal(mut self, one: impl Into<String>, other: impl Into<String>) -> Self {
        self.given.push(Given {
            names: [one.into(), other.into()],
            are_equal: true,
        });
        self
    }

    /// Asks that two variables have different values.
    #[must_use]
    pub fn given_different(mut self, one: impl Into<String>, other: impl Into<String>) -> Self {
        self.given.push(Given {
            names: [one.into(), other.into()],
            are_equal: false,
        });
        self
    }

    /// Limits the query to these trajectories, and to those that other such calls name.
    #[must_use]
    pub fn of_ids(mut self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let scope = self.scope.get_or_insert_default();
        scope.ids.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Limits the query to the trajectories whose id begins with this text, and to those that other such calls name.
    #[must_use]
    pub fn of_id_prefix(mut self, prefix: impl Into<String>) -> Self {
        let scope = self.scope.get_or_insert_default();
        scope.prefixes.push(prefix.into());
        self
    }

    /// Gives the query a name, which changes no answer.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self {
            name: Some(name.into()),
            ..self
        }
    }

    /// The query's name.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The steps, in the order in which they are written, but for those in `without`, `near` and `never`.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The names of its variables, without their `$`, in the order of their first uses.
    pub fn variables(&self) -> Vec<&str> {
        self.first_uses()
            .into_iter()
            .map(|first| first.name)
            .collect()
    }

    /// For each step, whether it stands in a group that may have several rounds.
    pub fn repeated_steps(&self) -> Vec<bool> {
        fn push(nodes: &[Node], is_repeated: bool, flags: &mut Vec<bool>) {
            for node in nodes {
                let Node::Group(group) = node else {
                    flags.push(is_repeated);
                    continue;
                };
                for sequence in &group.choices {
                    push(sequence, is_repeated || group.most_rounds != Some(1), flags);
                }
            }
        }
        let mut flags = Vec::new();
        push(&self.nodes, false, &mut flags);
        flags
    }

    /// Whether it is one step after another, with no group.
    pub(crate) fn is_sequence(&self) -> bool {
        self.nodes.iter().all(|node| *node == Node::Step)
    }

    /// Whether it is one step after another, with no `overall`, `never`, variable or `near`.
    pub(crate) fn is_plain(&self) -> bool {
        let has_tags = |step: &Step| {
            step.has_tagged_stays() || step.limits.without.iter().any(Step::has_tagged_stays)
        };
        self.is_sequence()
            && self.never.is_none()
            && self.overall.is_none()
            && !self.steps.iter().any(has_tags)
    }

    /// Whether the answer for one trajectory depends on others: by `near`, or by the newest time that the deadline of
    /// `never` must have reached. Such a query cannot be asked of one part of a database after another.
    pub fn depends_on_others(&self) -> bool {
        self.never
            .as_ref()
            .is_some_and(|never| never.within.is_some())
            || self.all_steps().iter().any(|step| step.has_partner())
    }

    /// The first so many steps of a query that has no group, without `never` and the relations of later variables.
    pub(crate) fn first_steps(&self, count: usize) -> Self {
        let mut first = Self {
            steps: self.steps[..count].to_vec(),
            nodes: self.nodes[..count].to_vec(),
            never: None,
            ..self.clone()
        };
        let known: Vec<_> = first.variables().into_iter().map(str::to_owned).collect();
        (first.given).retain(|given| given.names.iter().all(|name| known.contains(name)));
        first
    }

    /// Every step in the order of the text, those in `without`, `near` and `never` too.
    pub(crate) fn all_steps(&self) -> Vec<&Step> {
        fn push_step<'a>(step: &'a Step, all: &mut Vec<&'a Step>) {
            for forbidden in &step.limits.without {
                push_step(forbidden, all);
            }
            all.push(step);
            if let Some(near) = &step.near {
                push_step(&near.step, all);
            }
        }
        let mut all = Vec::with_capacity(self.steps.len());
        let mut steps = self.steps.iter();
        let mut waiting: Vec<&Node> = self.nodes.iter().rev().collect();
        while let Some(node) = waiting.pop() {
            match node {
                Node::Step => push_step(steps.next().expect("each place has its step"), &mut all),
                Node::Group(group) => {
                    for forbidden in &group.limits.without {
                        push_step(forbidden, &mut all);
                    }
                    waiting.extend(group.choices.iter().flatten().rev());
                }
            }
        }
        if let Some(never) = &self.never {
            push_step(&never.step, &mut all);
        }
        all
    }

    pub(crate) fn first_uses(&self) -> Vec<VariableUse<'_>> {
        let mut firsts: Vec<VariableUse<'_>> = Vec::new();
        for own in self.all_steps().into_iter().flat_map(uses_in) {
            if firsts.iter().all(|first| first.name != own.name) {
                firsts.push(own);
            }
        }
        firsts
    }

    /// Every prefix, regular expression and near spelling.
    pub(crate) fn text_patterns<'a>(steps: &[&'a Step]) -> Vec<&'a Pattern> {
        let mut patterns = Vec::new();
        for step in steps {
            patterns.extend(&step.labels.patterns);
            for (_, test) in step
                .condition
                .iter()
                .flat_map(|condition| condition.tests())
            {
                if let Test::Like(pattern) = test {
                    patterns.push(pattern);
                }
            }
        }
        patterns
    }

    /// Refuses what has no meaning in any database, or is past a limit. Parsing and running both do this.
    pub fn validate(&self) -> Result<()> {
        validate_sequence(&self.nodes, &mut self.steps.iter(), 0)?;
        for (index, step) in self.steps.iter().enumerate() {
            step.validate().map_err(in_step(index))?;
        }
        if let Some(never) = &self.never {
            if never.step.limits.any() {
                return invalid("the step in `never` has no gap to limit");
            }
            never.step.validate()?;
        }
        if self.nodes.iter().all(Node::may_be_empty) {
            return invalid("the pattern can be empty; at least one step must be in every match");
        }
        let all = self.all_steps();
        if all.len() > MOST_STEPS {
            return invalid(format!(
                "it has {} steps, but may have at most {MOST_STEPS}",
                all.len()
            ));
        }
        if self
            .nodes
            .iter()
            .map(Node::unrolled_count)
            .fold(0, usize::saturating_add)
            > MOST_UNROLLED_STEPS
        {
            return invalid(format!(
                "with its counted repeats written out, it has over {MOST_UNROLLED_STEPS} steps"
            ));
        }
        check_vertices(
            all.iter()
                .filter_map(|step| step.region())
                .map(Region::vertices)
                .sum(),
        )?;
        check_pattern_count(Self::text_patterns(&all).len())?;
        if !self.given.is_empty() || all.iter().any(|step| step.has_tagged_stays()) {
            self.validate_variables(&all)?;
        }
        Ok(())
    }

    fn validate_variables(&self, all: &[&Step]) -> Result<()> {
        let firsts = self.first_uses();
        if firsts.len() > MOST_VARIABLES {
            return invalid(format!(
                "it has {} variables, but may have at most {MOST_VARIABLES}",
                firsts.len()
            ));
        }
        let first_of = |name: &str| match firsts.iter().find(|first| first.name == name) {
            Some(first) => Ok(first),
            None => invalid(format!("`given` names ${name}, which no step has")),
        };
        for own in all.iter().copied().flat_map(uses_in) {
            let name = own.name;
            let first = first_of(name)?;
            if own.is_zone != first.is_zone {
                return invalid(format!("${name} stands both for a label and for a zone"));
            }
            let is_first = std::ptr::eq(own.step, first.step);
            if !is_first && own.has_range() {
                return invalid(format!(
                    "${name} has its range at its first use, and nowhere else"
                ));
            }
            if is_first && own.is_zone && !own.has_range() {
                return invalid(format!(
                    "${name} needs its zones at its first use, as in `${name} from file(\"…\")`"
                ));
            }
            let zones = first
                .step
                .zone_variable()
                .and_then(|variable| variable.zones.as_ref());
            let has_areas =
                || zones.is_some_and(|zones| zones.iter().any(|zone| !zone.region.is_line()));
            if own.is_zone && own.step.relation() == Some(Relation::Crossing) && has_areas() {
                return invalid(format!(
                    "`crossing` needs lines, but ${name} has other zones"
                ));
            }
        }
        for Given {
            names: [one, other],
            ..
        } in &self.given
        {
            if first_of(one)?.is_zone != first_of(other)?.is_zone {
                return invalid(format!(
                    "of ${one} and ${other}, one is a label and one a zone"
                ));
            }
        }
        Ok(())
    }
}

impl VariableUse<'_> {
    fn has_range(&self) -> bool {
        if self.is_zone {
            self.step
                .zone_variable()
                .is_some_and(|variable| variable.zones.is_some())
        } else {
            self.step
                .label_variable
                .as_ref()
                .is_some_and(|variable| variable.has_range)
        }
    }
}

fn uses_in(step: &Step) -> impl Iterator<Item = VariableUse<'_>> {
    let label = step.label_variable.iter().map(move |variable| VariableUse {
        name: &variable.name,
        step,
        is_zone: false,
    });
    let zone = step.zone_variable().map(|variable| VariableUse {
        name: &variable.name,
        step,
        is_zone: true,
    });
    label.chain(zone)
}

/// Names the step in what is wrong with a query.
pub(crate) fn in_step(index: usize) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::InvalidQuery(cause) => Error::InvalidQuery(format!("step {}: {cause}", index + 1)),
        other => other,
    }
}
