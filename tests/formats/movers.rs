//! Which column says who moves. Names propose, and the data decides.

use crate::support::*;

/// Twenty fixes of each vehicle, half a minute and about 100 m apart. `start` gives a row's first fields.
fn fleet(
    header: &str,
    vehicles: u32,
    degrees_apart: f64,
    start: impl Fn(u32, u32) -> String,
) -> String {
    let mut text = format!("{header},lon,lat\n");
    for step in 0..20 {
        for vehicle in 0..vehicles {
            let x = 11.0 + f64::from(vehicle) * degrees_apart;
            let y = 48.0 + f64::from(step) / 1000.0;
            text += &format!("{},{x},{y}\n", start(vehicle, step));
        }
    }
    text
}

fn trajectories(text: &str) -> usize {
    load(text).figures().0
}

#[test]
fn movers_under_an_unknown_name_are_not_made_one() {
    for (degrees_apart, seconds_apart) in [(1.0, 0), (0.01, 0), (0.03, 7)] {
        let text = fleet("plate,t", 3, degrees_apart, |vehicle, step| {
            format!("M{vehicle},{}", 30 * step + seconds_apart * vehicle)
        });
        refuses(&text, &["`id`", "possible under \"plate\""]);
        let named = load_with(&text, options(|o| o.id = Some("plate".into())));
        assert_eq!(named.unwrap().figures().0, 3);
    }
}

#[test]
fn neither_a_route_nor_a_row_number_stands_in_for_a_vehicle() {
    let by_route = fleet("route_id,bus,t", 4, 0.01, |bus, step| {
        format!("R{},{bus},{}", bus / 2, 30 * step)
    });
    refuses(by_route, &["possible under \"bus\""]);
    let numbered = |bus, step| format!("{},{bus},{}", 3 * step + bus, 30 * step);
    refuses(fleet("id,bus,t", 3, 0.01, numbered), &["under \"bus\""]);
    assert_eq!(trajectories(&fleet("id,ped_id,t", 3, 0.01, numbered)), 3);
}

#[test]
fn a_logger_that_is_faster_than_its_clock_is_one_mover() {
    let text = fleet("id,sample,t", 1, 0.0, |_, step| {
        format!("{step},{},{}", step % 5, 60 * (step / 5))
    });
    assert_eq!(trajectories(&text), 1);
}

#[test]
fn whole_degrees_in_a_column_named_track_are_a_heading() {
    let row = |plane, step| format!("p{plane},{},{}", 100 * plane + step / 4, 30 * step);
    assert_eq!(trajectories(&fleet("icao24,track,t", 3, 1.0, row)), 3);
    assert_eq!(
        trajectories(&fleet("note,track,t", 1, 1.0, |_, step| row(1, step))),
        1
    );
    let numbered = |_, step| format!("{},{}", 1 + step / 10, 30 * step);
    assert_eq!(trajectories(&fleet("track,t", 1, 1.0, numbered)), 2);
}

#[test]
fn the_id_of_a_road_or_a_cell_does_not_cut_the_movement() {
    let by_road = |_, step| format!("{},{}", 700 + step / 4, 30 * step);
    assert_eq!(trajectories(&fleet("edge_id,t", 1, 0.0, by_road)), 1);
    let by_day = |_, step| format!("{},{}", 700 + step / 4, 30 * step + step / 4 * 86_400);
    assert_eq!(trajectories(&fleet("walk_id,t", 1, 0.0, by_day)), 5);
}

#[test]
fn slow_movers_that_report_in_turn_are_not_made_one() {
    let text = fleet("float,t", 3, 5.0, |float, step| {
        format!("F{float},{}", 86_400 * (3 * step + float))
    });
    refuses(text, &["possible under \"float\""]);
}

#[test]
fn a_list_of_latest_positions_has_a_mover_a_row() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = "scooter_id,t,lon,lat\n".to_owned();
    for scooter in 0..30 {
        let [x, y] = [11.0, 48.0].map(|corner| corner + 0.03 * random.f64());
        text += &format!("s{scooter},{},{x},{y}\n", 3 * scooter);
    }
    assert_eq!(trajectories(&text), 30);
    assert_eq!(load("id,t,lon,lat\nMüller,0,13,52\n").rows[0].0, "Müller");
}

#[test]
fn trip_numbers_that_start_again_go_with_their_mover() {
    let text = fleet("user_id,trip_id,t", 2, 0.01, |user, step| {
        format!("u{user},{},{}", step / 10, 30 * step)
    });
    let loaded = load(text);
    assert_eq!((loaded.figures().0, &*loaded.rows[1].0), (4, "u1/0"));
}

#[test]
fn legs_that_overlap_are_not_of_one_mover() {
    let mut text =
        "VendorID,pickup_time,dropoff_time,pickup_lon,pickup_lat,dropoff_lon,dropoff_lat\n"
            .to_owned();
    for ride in 0..9 {
        text += &format!(
            "1,{0},{1},11.00{ride},48,11,48.01\n",
            60 * ride,
            60 * ride + 600
        );
    }
    refuses(&text, &["legs overlap", "`id`"]);
}

#[test]
fn metres_that_would_fit_on_the_globe_are_planar_by_their_speed() {
    let rows = (0..9).map(|second| format!("{second},3.0{second},4\n"));
    let loaded = load(format!("t,x,y\n{}", String::from_iter(rows)));
    assert_eq!(loaded.kind, irwi::Kind::Planar);
}
