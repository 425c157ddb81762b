use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU32;

use irwi::formats::{FixWriter, OutputFormat, WriteOptions};
use irwi::generate::{Dataset, Generator};
use irwi::{Fix, FixBatch, Kind};

fn csv(generator: &Generator) -> String {
    let mut options = WriteOptions::default();
    options.columns = generator.columns();
    let mut text = Vec::new();
    let mut writer = FixWriter::new(
        &mut text,
        OutputFormat::Csv,
        Kind::Geographic,
        None,
        &options,
    )
    .unwrap();
    for batch in generator.batches() {
        writer.write_batch(&batch).unwrap();
    }
    writer.finish().unwrap();
    String::from_utf8(text).unwrap()
}

fn units(batches: &[FixBatch]) -> impl Iterator<Item = (Fix<'_>, Fix<'_>)> {
    let fixes = || batches.iter().flat_map(FixBatch::iter);
    fixes()
        .zip(fixes().skip(1))
        .filter(|(from, to)| from.trajectory == to.trajectory)
}

fn seconds(from: &Fix<'_>, to: &Fix<'_>) -> f64 {
    (to.time.as_micros() - from.time.as_micros()) as f64 / 1e6
}

#[test]
fn the_sample_file_is_what_the_generator_writes() {
    assert!(include_str!("../../datasets/city-trips.csv") == csv(&Generator::new(Dataset::City)));
}

#[test]
fn sizes_are_exact_and_seeds_decide() {
    for &dataset in Dataset::ALL {
        for wanted in [0, 1, 777, 40_000] {
            let batches: Vec<_> = Generator::new(dataset)
                .with_units(wanted)
                .batches()
                .collect();
            assert_eq!(units(&batches).count() as u64, wanted, "{dataset}");
            assert!(
                units(&batches)
                    .all(|(from, to)| from.time < to.time && dataset.kind().holds(to.x, to.y))
            );
        }
        let small = Generator::new(dataset).with_units(3000);
        assert!(csv(&small.clone().with_units(6000)).starts_with(&csv(&small)));
        assert!(csv(&small.clone().with_seed(2)) != csv(&small));
    }
}

#[test]
fn the_random_walk_is_as_published() {
    let generator = Generator::new(Dataset::RandomWalk).with_units(100_000);
    let batches: Vec<_> = generator.batches().collect();
    for (from, to) in units(&batches) {
        assert!((5.0..=25.0).contains(&seconds(&from, &to)));
        assert!((to.x - from.x).abs() < 5.0005 && (to.y - from.y).abs() < 5.0005);
    }
    let changes = units(&batches)
        .filter(|(from, to)| from.label != to.label)
        .count();
    assert!((19_000..20_600).contains(&changes), "{changes}");
    let labels = |batches: &[FixBatch]| {
        units(batches)
            .map(|(from, _)| from.label)
            .collect::<BTreeSet<_>>()
            .len()
    };
    assert_eq!(labels(&batches), 100);
    let fewer = generator.with_labels(NonZeroU32::new(7).unwrap());
    assert_eq!(labels(&fewer.batches().collect::<Vec<_>>()), 7);
}

#[test]
fn routes_use_about_1500_streets_in_units_of_up_to_20_seconds() {
    let mut streets = BTreeSet::new();
    for batch in Generator::new(Dataset::Routes).batches() {
        let batch = [batch];
        assert!(units(&batch).all(|(from, to)| seconds(&from, &to) <= 20.0));
        streets.extend(
            units(&batch)
                .filter(|(from, to)| from.label != to.label)
                .map(|(_, to)| to.label.to_owned()),
        );
    }
    assert!((1400..=1536).contains(&streets.len()), "{}", streets.len());
}

#[test]
fn each_way_through_the_city_has_its_speed() {
    let batches: Vec<_> = Generator::new(Dataset::City).batches().collect();
    let mut totals = BTreeMap::<_, (f64, f64)>::new();
    for (from, to) in units(&batches) {
        let (metres, duration) = totals.entry(from.label).or_default();
        *metres += ((to.x - from.x) * 67_750.0).hypot((to.y - from.y) * 111_280.0);
        *duration += seconds(&from, &to);
    }
    let plausible = [
        ("wait", 0..1),
        ("walk", 3..6),
        ("bike", 11..18),
        ("bus", 17..28),
        ("taxi", 22..36),
        ("subway", 30..45),
    ];
    assert_eq!(totals.len(), plausible.len());
    for (label, km_an_hour) in plausible {
        let (metres, seconds) = totals[label];
        assert!(
            km_an_hour.contains(&((3.6 * metres / seconds) as u32)),
            "{label}: {}",
            metres / seconds
        );
    }
}

#[test]
fn ships_report_the_speed_and_the_course_that_they_make() {
    let batches: Vec<_> = Generator::new(Dataset::Ships)
        .with_units(30_000)
        .batches()
        .collect();
    assert_eq!(batches[0].columns().len(), 12);
    let mut underway = 0;
    for (from, to) in units(&batches).filter(|(from, _)| from.label == "underway") {
        let east = (to.x - from.x) * 78_000.0;
        let north = (to.y - from.y) * 111_150.0;
        let knots = east.hypot(north) / seconds(&from, &to) * 3600.0 / 1852.0;
        let [sog, cog] = ["sog", "cog"].map(|name| to.values.get(name).as_f64().unwrap());
        let off_course = (east.atan2(north).to_degrees() - cog).rem_euclid(360.0);
        assert!((sog - knots).abs() < 0.06 && off_course.min(360.0 - off_course) < 0.4);
        underway += 1;
    }
    assert!(underway > 10_000);
}
