//! However little memory a cursor has, its batches add up to the whole, and its count and its limit agree with that.

use std::fmt::Debug;

use super::shapes::Shape;
use super::{on_databases, random_query};
use crate::db::tests::grid::Grid;
use crate::db::tests::scan::episodes_of;
use crate::{Cursor, Kind, QueryOptions, Result, Step, Zone};

/// Options under which a few pieces, or a few rows, fill a batch.
fn cramped(grid: &mut Grid) -> QueryOptions {
    let mut options = grid.query_options();
    if grid.random.u8(..8) == 0 {
        options = options.memory(1 << 10);
    }
    options.piece_bytes = [0, 500, 3000, 1 << 20][grid.random.usize(..4)];
    options.row_bytes = [0, 300, 2000, 1 << 20][grid.random.usize(..4)];
    options
}

#[test]
fn a_querys_batches_add_up_to_its_answer() {
    let batched = on_databases(60, |grid, snapshot, model, case| {
        let mut batched = 0;
        for _ in 0..20 {
            let (_, query, _) = random_query(grid, model, 2);
            let limit = [0, 1, 3, usize::MAX, usize::MAX][grid.random.usize(..5)];
            let options = cramped(grid).limit(limit);
            let case = format!("{case}: {query} {options:?}");
            let whole = snapshot.query(&query).unwrap();
            let ids: Vec<_> = whole.trajectories().take(limit).collect();
            let mut expected = episodes_of(&whole);
            expected.retain(|episode| ids.contains(&episode.0.as_str()));

            let cursor = || snapshot.query_cursor(&query, &options).unwrap();
            let batches: Vec<_> = cursor().map(Result::unwrap).collect();
            assert!(batches.iter().all(|batch| !batch.is_empty()), "{case}");
            assert_eq!(
                Vec::from_iter(batches.iter().flat_map(episodes_of)),
                expected,
                "{case}"
            );
            assert_eq!(cursor().count_rest().unwrap(), ids.len() as u64, "{case}");

            let collected = snapshot.query_with(&query, &options).unwrap();
            assert_eq!(episodes_of(&collected), expected, "{case}");
            for (step, &units) in collected.units().iter().enumerate() {
                assert_eq!(
                    batches.iter().map(|batch| batch.units()[step]).sum::<u64>(),
                    units,
                    "{case}"
                );
                assert!(limit < usize::MAX || units == whole.units()[step], "{case}");
            }
            batched += usize::from(batches.len() > 1);
        }
        batched
    });
    assert!(
        batched > 100,
        "only {batched} answers came in several batches"
    );
}

/// Returns whether the rows came in several batches.
fn assert_adds_up<T: Debug + PartialEq>(
    grid: &mut Grid,
    limit: usize,
    ask: impl Fn(&QueryOptions) -> Result<Cursor<Vec<T>>>,
    case: &str,
) -> bool {
    let mut expected = ask(&QueryOptions::new())
        .unwrap()
        .into_findings()
        .unwrap()
        .rows;
    expected.truncate(limit);
    let options = cramped(grid).limit(limit);
    let batches: Vec<_> = ask(&options).unwrap().map(Result::unwrap).collect();
    let is_batched = batches.len() > 1;
    assert_eq!(
        Vec::from_iter(batches.into_iter().flatten()),
        expected,
        "{case}: {options:?}"
    );
    assert_eq!(
        ask(&options).unwrap().count_rest().unwrap(),
        expected.len() as u64,
        "{case}"
    );

    let mut begun = ask(&options).unwrap();
    let taken = begun.next().map_or(0, |batch| batch.unwrap().len());
    assert_eq!(
        begun.count_rest().unwrap(),
        (expected.len() - taken) as u64,
        "{case}"
    );
    assert!(begun.has_ended() && begun.next().is_none(), "{case}");
    is_batched
}

#[test]
fn the_batches_of_other_questions_add_up_to_their_rows() {
    let batched = on_databases(30, |grid, snapshot, model, case| {
        let kind = model.settings.kind;
        let any = Step::any();
        let limit = [1, 7, usize::MAX][grid.random.usize(..3)];
        let zones: Vec<_> = (0..4)
            .map(|_| Zone::new("", Shape::random(grid).text(kind).parse().unwrap()))
            .collect();
        let reach = if kind == Kind::Planar { 1.0 } else { 1e5 };
        let query = "any then walk".parse().unwrap();
        let batched = [
            assert_adds_up(
                grid,
                limit,
                |options| snapshot.visits_cursor(&zones, &any, options),
                case,
            ),
            assert_adds_up(
                grid,
                limit,
                |options| snapshot.meet_cursor(None, reach, &any, None, options),
                case,
            ),
            assert_adds_up(
                grid,
                usize::MAX,
                |options| snapshot.matches_cursor(&query, options),
                case,
            ),
        ];
        batched.into_iter().map(usize::from).sum()
    });
    assert!(
        batched > 20,
        "only {batched} results came in several batches"
    );
}
