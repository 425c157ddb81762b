//! Whole queries as text: sequences, groups, and what follows them.

use std::time::Duration;

use super::keywords::{AFTER_A_STEP, BEFORE_A_STEP, nearest_keyword};
use super::notes::{PartKind, Wanted};
use super::scanner::Scanner;
use super::text::Parser;
use crate::query::spec::{DEEPEST_GROUP, Limits};
use crate::query::{Group, Item, Query};
use crate::runtime::{Error, Result};

type ReadEnding = fn(&mut Parser<'_>, Query) -> Result<Query>;

/// What may follow the steps, in order: its keyword, its reader, and what is expected after it.
const ENDINGS: [(&str, ReadEnding, &str); 4] = [
    ("overall", overall, "the end"),
    ("given", given, "`and` or the end"),
    ("of", scope, "the end"),
    ("as", name, "the end"),
];

pub(super) fn query(parser: &mut Parser<'_>) -> Result<Query> {
    let mut query = Query::new(item(parser, 0)?);
    let mut wanted = "`then` or the end";
    loop {
        let mark = parser.scanner.mark();
        if !parser.scanner.keyword("then") {
            break;
        }
        let after_then = parser.scanner.clone();
        if parser.scanner.call("never") {
            query = never(parser, query)?;
            parser.scanner.note(PartKind::Ending, mark);
            wanted = "the end, as `never` ends a query";
            break;
        }
        after_then.note(PartKind::Then, mark);
        query = query.then(limited_item(parser, 0)?);
    }
    for (keyword, read, follows) in ENDINGS {
        let mark = parser.scanner.mark();
        if parser.scanner.keyword(keyword) {
            query = read(parser, query)?;
            parser.scanner.note(PartKind::Ending, mark);
            wanted = follows;
        }
    }
    if parser.scanner.rest().is_empty() {
        return Ok(query);
    }
    if !wanted.starts_with("`then`") {
        parser.bare_step = None;
    }
    Err(unexpected(parser, wanted))
}

/// The error for what stands after a step. A keyword with a slip in it has been read as a label, so the fault may lie
/// one word back.
fn unexpected(parser: &Parser<'_>, wanted: &str) -> Error {
    let scanner = &parser.scanner;
    let found = scanner.peek_word();
    let blame = |mark, word: &str, keyword: &str| {
        scanner.error_at(
            mark,
            format!("`{word}` is no keyword; did you mean `{keyword}`?"),
        )
    };
    if let Some((mark, word)) = parser.bare_step.filter(|_| !scanner.rest().is_empty()) {
        if let Some(keyword) = nearest_keyword(word, BEFORE_A_STEP) {
            return blame(mark, word, keyword);
        }
        if scanner.is_at_digit() {
            let cause = format!(
                "`{word}` is read as a label, and cannot take `{found}`; a duration follows `within`, `after` or `for`"
            );
            return scanner.error_at(mark, cause);
        }
    }
    match nearest_keyword(found, AFTER_A_STEP) {
        Some(keyword) => blame(scanner.mark(), found, keyword),
        None => scanner.expected(wanted),
    }
}

fn limited_item(parser: &mut Parser<'_>, depth: usize) -> Result<Item> {
    let limits = limits(parser)?;
    Ok(item(parser, depth)?.with_limits(limits))
}

fn item(parser: &mut Parser<'_>, depth: usize) -> Result<Item> {
    let mark = parser.scanner.mark();
    if !parser.scanner.symbol("(") {
        return Ok(parser.step()?.into());
    }
    if depth == DEEPEST_GROUP {
        return Err(parser
            .scanner
            .error_at(mark, format!("groups may be nested {DEEPEST_GROUP} deep")));
    }
    parser.scanner.note(PartKind::Open, mark);
    let mut group = Group::of(item(parser, depth + 1)?);
    while !parser.scanner.rest().starts_with(')') {
        group = if parser.scanner.keyword_as("then", PartKind::Then) {
            group.then(limited_item(parser, depth + 1)?)
        } else if parser.scanner.keyword_as("or", PartKind::Or) {
            group.or(item(parser, depth + 1)?)
        } else {
            return Err(unexpected(parser, "`then`, `or` or `)`"));
        };
    }
    parser.bare_step = None;
    let close = parser.scanner.mark();
    parser.scanner.require(")")?;
    parser.scanner.note(PartKind::Close, close);
    let repeat = parser.scanner.mark();
    let (least, most) = rounds(parser)?;
    if parser.scanner.mark() != repeat {
        parser.scanner.note(PartKind::Rounds, repeat);
    }
    Ok(group.repeated(least, most).into())
}

fn rounds(parser: &mut Parser<'_>) -> Result<(u32, Option<u32>)> {
    for (symbol, rounds) in [("?", (0, Some(1))), ("*", (0, None)), ("+", (1, None))] {
        if parser.scanner.symbol(symbol) {
            return Ok(rounds);
        }
    }
    if !parser.scanner.symbol("{") {
        return Ok((1, Some(1)));
    }
    let least = count(parser)?;
    let most = if !parser.scanner.symbol(",") {
        Some(least)
    } else if parser.scanner.is_at_digit() {
        Some(count(parser)?)
    } else {
        None
    };
    parser.scanner.require("}")?;
    Ok((least, most))
}

fn count(parser: &mut Parser<'_>) -> Result<u32> {
    let scanner = &mut parser.scanner;
    let digits = scanner
        .rest()
        .bytes()
        .take_while(u8::is_ascii_digit)
        .count();
    let count = scanner.rest()[..digits]
        .parse()
        .map_err(|_| scanner.expected("a number of rounds"))?;
    scanner.take(digits);
    Ok(count)
}

fn limits(parser: &mut Parser<'_>) -> Result<Limits> {
    let mut limits = Limits::default();
    loop {
        let mark = parser.scanner.mark();
        let before = (limits.after, limits.within);
        let (kind, is_repeated) = if parser.scanner.keyword("after") {
            limits.set_after(parser.duration()?);
            (PartKind::Limit, before.0.is_some())
        } else if parser.scanner.keyword("within") {
            limits.set_within(parser.duration()?);
            (PartKind::Gap, before.1.is_some())
        } else if parser.scanner.keyword("directly") {
            limits.set_within(Duration::ZERO);
            (PartKind::Gap, before.1.is_some())
        } else if parser.scanner.opening("without")? {
            limits.without.push(parser.step()?);
            parser.scanner.require(")")?;
            (PartKind::Limit, false)
        } else {
            return Ok(limits);
        };
        if is_repeated {
            return Err(parser
                .scanner
                .error_at(mark, "the gap has this limit already"));
        }
        parser.scanner.note(kind, mark);
    }
}

/// What follows `then never(`.
fn never(parser: &mut Parser<'_>, query: Query) -> Result<Query> {
    let step = parser.step()?;
    parser.scanner.require(")")?;
    let within = parser.scanner.keyword("within").then(|| parser.duration());
    Ok(query.then_never(step, within.transpose()?))
}

fn overall(parser: &mut Parser<'_>, query: Query) -> Result<Query> {
    Ok(query.overall(parser.duration()?))
}

fn name(parser: &mut Parser<'_>, query: Query) -> Result<Query> {
    Ok(query.named(parser.scanner.text("a name")?))
}

fn variable<'a>(scanner: &mut Scanner<'a>) -> Result<&'a str> {
    scanner.want(Wanted::Variable);
    scanner
        .variable()
        .ok_or_else(|| scanner.expected("a variable"))
}

fn given(parser: &mut Parser<'_>, mut query: Query) -> Result<Query> {
    let scanner = &mut parser.scanner;
    loop {
        let one = variable(scanner)?;
        let are_equal = scanner.symbol("=");
        if !are_equal && !scanner.symbol("!=") {
            return Err(scanner.expected("`=` or `!=`"));
        }
        let other = variable(scanner)?;
        query = if are_equal {
            query.given_equal(one, other)
        } else {
            query.given_different(one, other)
        };
        if !scanner.keyword("and") {
            return Ok(query);
        }
    }
}

fn scope(parser: &mut Parser<'_>, query: Query) -> Result<Query> {
    let scanner = &mut parser.scanner;
    let mut query = query.of_ids([""; 0]);
    if scanner.keyword("not") {
        return if scanner.keyword("any") {
            Ok(query)
        } else {
            Err(scanner.expected("`any`"))
        };
    }
    loop {
        let id = scanner.text("a trajectory's id")?;
        query = if scanner.symbol("*") {
            query.of_id_prefix(id)
        } else {
            query.of_ids([id])
        };
        if !scanner.symbol("|") {
            return Ok(query);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Timestamp;
    use crate::query::Region;
    use crate::query::Step;

    fn time(text: &str) -> Timestamp {
        text.parse().unwrap()
    }

    #[test]
    fn every_part_of_a_step_is_read() {
        let text = r#"bike IN box(116.30, 39.97,116.34, 4e1) during 2008-05-01..2008-06-01T12:00:00.5Z
            Then after 1 h within 1.5h bus|"Unter \"den\" Linden" | "" then any during ..2008-06-02"#;
        let first = Step::label("bike").inside(Region::rect(116.30, 39.97, 116.34, 40.0));
        let second = Step::labels(["bus", "Unter \"den\" Linden", ""]);
        let expected = Query::new(
            first
                .since(time("2008-05-01"))
                .until(time("2008-06-01T12:00:00.5Z")),
        )
        .then(
            second
                .after(Duration::from_secs(3600))
                .within(Duration::from_secs(5400)),
        )
        .then(Step::any().until(time("2008-06-02T23:59:59.999999Z")));
        assert_eq!(text.parse::<Query>().unwrap(), expected);
    }

    #[test]
    fn days_begin_and_end_in_the_given_zone() {
        let query = Query::parse_in(
            "any during 2024-03-31 .. 2024-03-31",
            &"Europe/Berlin".parse().unwrap(),
        );
        let day = Step::any()
            .since(time("2024-03-30T23:00:00Z"))
            .until(time("2024-03-31T21:59:59.999999Z"));
        assert_eq!(query.unwrap(), Query::new(day));
    }

    #[test]
    fn errors_point_at_their_column() {
        for (text, expected) in [
            ("", 1),
            ("walk bus", 6),
            ("straße then", 12),
            ("walk then THEN", 11),
            ("walk|any", 6),
            ("walk then within soon bus", 18),
            ("walk then within 5 bus", 18),
            ("walk in box(1, 2, 3)", 20),
            ("walk in box(1, 2, nan, 4)", 19),
            ("walk during 2008-13-01..", 13),
            ("walk during 2008-12-01", 23),
            ("walk then \"bus", 11),
            ("walk in circle(1, 2, 3 parsecs)", 24),
            ("walk in POLYGON((0 0, 1 0, 1))", 9),
            ("walk in POINT(1 2) outside POINT(1 2)", 20),
            ("walk|/(bus/", 6),
            ("walk|/bus", 6),
            ("wlak~9", 1),
            ("walk daily 07:00..25:00", 19),
            ("walk on mon..fry", 14),
            ("walk on mon zone Mars", 18),
            ("walk zone UTC", 6),
            ("walk then directly within 1s bus", 20),
            ("walk then without(taxi bus", 24),
            ("walk of", 8),
            ("walk then withn 10min bus", 11),
            ("walk then ends (bus or car)", 11),
            ("walk then inside 10min bus", 11),
            ("walk then wihtout(taxi) bus", 11),
            ("strats walk", 1),
            ("walk thn bus", 6),
            ("(walk then bus", 15),
            ("(walk){2,1", 11),
            ("(walk){x}", 8),
            ("(walk then never(bus))", 12),
            ("walk then never(bus) then taxi", 22),
            ("walk then within 1s never(bus)", 21),
            ("walk|$mode", 6),
            ("where(a = 1)", 1),
            ("any where(a == 1)", 14),
            ("any where(a = ship)", 15),
            ("any where(speed() > 12)", 21),
            ("any where(a = 1 b = 2)", 17),
            ("$a then $b given $a < $b", 21),
            ("any crossing LINESTRING(0 0, 1 1) from up", 40),
            ("walk for ..", 12),
        ] {
            match text.parse::<Query>() {
                Err(Error::Syntax { column, .. }) => assert_eq!(column, expected, "{text}"),
                other => panic!("{text}: {other:?}"),
            }
        }
    }
}
