//! Groups of steps: choices and repeats.

use std::time::Duration;

use super::step::{Limits, Step};
use crate::runtime::{Result, invalid};

pub(crate) const DEEPEST_GROUP: usize = 16;

/// The place of a step or a group in a pattern. The steps themselves are kept apart, in the order of their places.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node {
    Step,
    Group(Box<GroupNode>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct GroupNode {
    /// Sequences, none of which is empty.
    pub choices: Vec<Vec<Node>>,
    pub least_rounds: u32,
    pub most_rounds: Option<u32>,
    /// They hold before each round.
    pub limits: Limits,
}

/// What may follow `then`: a [`Step`] or a [`Group`].
#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub(crate) steps: Vec<Step>,
    pub(crate) node: Node,
}

/// One or more sequences to choose from, which may be repeated: what stands in brackets in query text.
///
/// ```
/// use irwi::{Group, Query, Step};
///
/// let rides = Group::of(Step::label("bus")).or(Step::label("subway")).then(Step::label("walk").directly());
/// let built = Query::new(Step::label("walk")).then(rides.repeated(1, None).directly());
/// assert_eq!(built, "walk then directly (bus or subway then directly walk)+".parse()?);
/// # Ok::<(), irwi::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Group {
    steps: Vec<Step>,
    node: GroupNode,
}

impl From<Step> for Item {
    fn from(step: Step) -> Self {
        Self {
            steps: vec![step],
            node: Node::Step,
        }
    }
}

impl From<Group> for Item {
    fn from(Group { steps, node }: Group) -> Self {
        Self {
            steps,
            node: Node::Group(node.into()),
        }
    }
}

impl Item {
    pub(crate) fn with_limits(mut self, limits: Limits) -> Self {
        match &mut self.node {
            Node::Step => self.steps[0].limits = limits,
            Node::Group(group) => group.limits = limits,
        }
        self
    }
}

impl Group {
    /// A group of one sequence that begins with this, and has one round.
    pub fn of(first: impl Into<Item>) -> Self {
        let Item { steps, node } = first.into();
        let node = GroupNode {
            choices: vec![vec![node]],
            least_rounds: 1,
            most_rounds: Some(1),
            limits: Limits::default(),
        };
        Self { steps, node }
    }

    /// Adds to the last sequence.
    pub fn then(mut self, next: impl Into<Item>) -> Self {
        let Item { steps, node } = next.into();
        self.steps.extend(steps);
        self.node
            .choices
            .last_mut()
            .expect("a group has a sequence")
            .push(node);
        self
    }

    /// Begins another sequence, which a round may take instead.
    pub fn or(mut self, first: impl Into<Item>) -> Self {
        self.node.choices.push(Vec::new());
        self.then(first)
    }

    /// Asks for at least `least` rounds, and for at most `most`. `?` is 0 to 1, `*` is 0 or more, and `+` is 1 or more.
    pub fn repeated(mut self, least: u32, most: Option<u32>) -> Self {
        self.node.least_rounds = least;
        self.node.most_rounds = most;
        self
    }

    /// As [`Step::after`], before each round.
    pub fn after(mut self, gap: Duration) -> Self {
        self.node.limits.set_after(gap);
        self
    }

    /// As [`Step::within`], before each round.
    pub fn within(mut self, gap: Duration) -> Self {
        self.node.limits.set_within(gap);
        self
    }

    /// As [`Step::directly`], before each round.
    pub fn directly(self) -> Self {
        self.within(Duration::ZERO)
    }

    /// As [`Step::without`], before each round.
    pub fn without(mut self, forbidden: Step) -> Self {
        self.node.limits.without.push(forbidden);
        self
    }
}

impl Node {
    /// Its steps, once each counted repeat has been written out.
    pub fn unrolled_count(&self) -> usize {
        let Self::Group(group) = self else { return 1 };
        let a_round = group
            .choices
            .iter()
            .flatten()
            .map(Self::unrolled_count)
            .fold(0, usize::saturating_add);
        a_round.saturating_mul(group.copies() as usize)
    }

    pub fn may_be_empty(&self) -> bool {
        match self {
            Self::Step => false,
            Self::Group(group) => group.least_rounds == 0 || group.round_may_be_empty(),
        }
    }
}

impl GroupNode {
    /// How many rounds it takes to write it out, where the last of an endless repeat stands for all that follow.
    pub fn copies(&self) -> u32 {
        self.most_rounds.unwrap_or(self.least_rounds).max(1)
    }

    pub fn round_may_be_empty(&self) -> bool {
        self.choices
            .iter()
            .any(|sequence| sequence.iter().all(Node::may_be_empty))
    }
}

/// Checks a sequence whose steps are the next of `steps`.
pub(super) fn validate_sequence(
    nodes: &[Node],
    steps: &mut std::slice::Iter<'_, Step>,
    depth: usize,
) -> Result<()> {
    for (index, node) in nodes.iter().enumerate() {
        let limits = match node {
            Node::Step => &steps.next().expect("each place has its step").limits,
            Node::Group(group) => {
                validate_group(group, steps, depth + 1)?;
                &group.limits
            }
        };
        if index == 0 && limits.any() {
            return invalid(if depth == 0 {
                "the first step has no gap for `after`, `within` or `without` to limit"
            } else {
                "the first step in a group has no limits of its own; they stand before the group"
            });
        }
    }
    Ok(())
}

fn validate_group(
    group: &GroupNode,
    steps: &mut std::slice::Iter<'_, Step>,
    depth: usize,
) -> Result<()> {
    if depth > DEEPEST_GROUP {
        return invalid(format!("its groups are nested over {DEEPEST_GROUP} deep"));
    }
    match group.most_rounds {
        Some(0) => return invalid("a repeat must allow at least one round"),
        Some(most) if most < group.least_rounds => {
            return invalid(format!(
                "a repeat cannot have from {} to {most} rounds",
                group.least_rounds
            ));
        }
        _ => {}
    }
    group.limits.validate()?;
    for sequence in &group.choices {
        validate_sequence(sequence, steps, depth)?;
    }
    Ok(())
}
