//! Questions that are spread over groups of shards, as on a cluster, against the same on one machine.

use std::num::{NonZeroU32, NonZeroU64};
use std::path::Path;

use tempfile::TempDir;

use super::random::{Constructs, Pattern};
use super::{SHARDS, sharded};
use crate::db::tests::grid::Grid;
use crate::db::tests::model::Model;
use crate::db::tests::rich::random_query;
use crate::db::tests::scan::{PlainEpisode, episodes_of};
use crate::shards::{Mail, PartnerSearch, ShardPlan, ShardedWrite, Slices, pack, requests, unpack};
use crate::{Query, QueryOptions, Snapshot, Step, TransactionOptions};

const EVERYTHING: Constructs = Constructs {
    groups: true,
    variables: true,
    open_ranges: true,
    near: true,
};

fn shuffle(from: Mail, to: &mut Mail) {
    for (address, bytes) in from {
        to.entry(address).or_default().extend(bytes);
    }
}

/// Adds fixes that are early, late or amid the stored ones, and perhaps lets the oldest expire.
fn revise(root: &Path, grid: &mut Grid) {
    let options = || TransactionOptions::new().sync(false);
    let write = ShardedWrite::begin(root, SHARDS, &grid.settings, &options()).unwrap();
    let plan = write.plan();
    let fixes = grid.walks(8, 0..=grid.horizon, 10);
    let expiry = grid.sometimes(2, |grid| grid.time(6));
    let attempt = |shard| {
        let fork = plan.fork(shard).unwrap();
        let mut transaction = fork.begin_with(options()).unwrap();
        let own = fixes
            .iter()
            .filter(|fix| plan.shard_of(fix.trajectory) == shard);
        transaction.update(own.collect()).unwrap();
        if let Some(before) = expiry {
            transaction.expire(before).unwrap();
        }
        transaction.commit().unwrap();
        plan.pin(&fork).unwrap()
    };
    let pins = Vec::from_iter((0..SHARDS.get()).map(attempt));
    write.commit(&pins, false).unwrap();
}

/// A root that has been written to once, or for an odd seed twice.
fn spread(grid: &mut Grid, seed: u64, longest_walk: usize) -> (TempDir, Snapshot, ShardPlan) {
    let fixes = grid.walks(8, 0..=12, longest_walk);
    let (root, database) = sharded(grid, &fixes);
    if seed % 2 == 1 {
        revise(root.path(), grid);
    }
    let plan = ShardPlan::latest(root.path()).unwrap().unwrap();
    (root, database.snapshot().unwrap(), plan)
}

/// Each shard as a group of its own, with its guests.
fn with_guests(plan: &ShardPlan, query: &Query, grid: &mut Grid) -> Vec<Snapshot> {
    let search = PartnerSearch::new([query], &plan.settings());
    let slices = Slices {
        count: NonZeroU32::new(grid.random.u32(1..5)).unwrap(),
        length: NonZeroU64::new(grid.random.u64(1..9) * grid.tick as u64).unwrap(),
    };
    let open = |shard| plan.open(&[shard]).unwrap();
    let asked = plan.shards_for(query).unwrap();
    let mut boxes = Mail::new();
    for &shard in &asked {
        shuffle(
            search.halos(&open(shard), shard, slices).unwrap(),
            &mut boxes,
        );
    }
    for shard in search.shards_in(plan).unwrap() {
        shuffle(
            search.offers(&open(shard), shard, slices).unwrap(),
            &mut boxes,
        );
    }
    let mut wanted = Mail::new();
    for slice in boxes.values() {
        shuffle(requests(slice).unwrap(), &mut wanted);
    }
    let mut excerpts = Vec::new();
    for (shard, own) in wanted {
        excerpts.extend(
            search
                .excerpts(open(shard), &own)
                .unwrap()
                .map(Result::unwrap),
        );
    }
    let host = |shard| {
        let own = Vec::from_iter(excerpts.iter().filter(|&&(seeker, _)| seeker == shard));
        if own.is_empty() {
            return open(shard);
        }
        let folder = tempfile::tempdir().unwrap();
        let guests = plan.create_for_guests(folder.path()).unwrap();
        let mut write = guests
            .begin_with(TransactionOptions::new().sync(false))
            .unwrap();
        for (_, fixes) in own {
            write.add_batch(unpack(&pack(fixes)).unwrap()).unwrap();
        }
        write.commit().unwrap();
        plan.open_with_guests(&[shard], &guests.snapshot().unwrap())
            .unwrap()
    };
    asked.into_iter().map(host).collect()
}

/// Whether the query has an answer.
fn assert_same_episodes(
    whole: &Snapshot,
    plan: &ShardPlan,
    query: &Query,
    grid: &mut Grid,
) -> bool {
    let mut plan = plan.clone();
    if ShardPlan::needs_all_labels(query) {
        plan = plan.with_labels(plan.labels().unwrap());
    }
    let mut episodes: Vec<PlainEpisode> = Vec::new();
    for group in with_guests(&plan, query, grid) {
        episodes.extend(episodes_of(&group.query(query).unwrap()));
    }
    episodes.sort_by(|a, b| a.0.cmp(&b.0));
    assert_eq!(
        episodes,
        episodes_of(&whole.query(query).unwrap()),
        "{query}"
    );
    !episodes.is_empty()
}

#[test]
fn patterns_and_rich_steps_lose_nothing_to_the_roots_pruning_or_to_other_shards() {
    let mut answered = 0;
    let mut spared = 0;
    for seed in 0..24 {
        let mut grid = Grid::new(seed);
        let (_root, whole, plan) = spread(&mut grid, seed, 10);
        let model = Model::new(grid.settings.clone());
        let mut queries = Vec::from_iter(
            ["any then never(bus) within 3s", "any then never($m)"]
                .map(|text| text.parse().unwrap()),
        );
        for _ in 0..10 {
            queries.extend(Pattern::random(&mut grid, EVERYTHING).text.parse::<Query>());
            queries.push(random_query(&mut grid, &model, 2).1);
        }
        for query in queries {
            answered += usize::from(assert_same_episodes(&whole, &plan, &query, &mut grid));
            spared += plan.shards().count() - plan.shards_for(&query).unwrap().len();
        }
    }
    assert!(answered > 100 && spared > 100, "{answered}, {spared}");
}

#[test]
fn guests_meet_as_they_do_at_home() {
    const FILTERS: [&str; 9] = [
        "any",
        "walk",
        "not walk",
        "\"\"",
        "bus|taxi for 8min",
        "any where(count > 0)",
        "any where(not speed() > 0m/s)",
        "stop(100m, 4min)",
        "silence(20min)",
    ];
    let options = QueryOptions::new();
    let mut met = 0;
    for seed in 0..30 {
        let mut grid = Grid::with_breaks(seed).with_columns();
        let (_root, whole, plan) = spread(&mut grid, seed, 40);
        for _ in 0..4 {
            let [own, other]: [Step; 2] =
                [(); 2].map(|()| grid.random.choice(FILTERS).unwrap().parse().unwrap());
            let distance = grid.random.choice([0.0, 100.0, 150e3]).unwrap();
            let meet = |shards: &Snapshot| {
                let cursor = shards.meet_cursor(None, distance, &own, Some(&other), &options);
                cursor.unwrap().into_findings().unwrap().rows
            };
            let query = Query::new(own.clone().near(other.clone(), distance));
            let groups = with_guests(&plan, &query, &mut grid);
            let mut meetings = Vec::from_iter(groups.iter().flat_map(meet));
            meetings.sort_by(|a, b| a.trajectory.cmp(&b.trajectory));
            assert_eq!(meetings, meet(&whole), "seed {seed}: {query}");
            met += usize::from(!meetings.is_empty());
            assert_same_episodes(&whole, &plan, &query, &mut grid);
        }
    }
    assert!(met > 20, "only {met} had a meeting");
}
