//! Who may ask, and which requests are refused.

use super::server::{Response, Server};
use crate::support::Desk;

#[test]
fn only_the_page_and_local_programs_may_ask() {
    let desk = Desk::with_trips();
    let before = desk.files("db");
    let server = Server::start(&desk, &["db", "--allow-host", "maps.example"]);
    assert!(server.address.starts_with("127.0.0.1:"));
    for (request, headers, status) in [
        (
            "GET /api/overview",
            "Host: localhost:1\r\nOrigin: http://localhost:1\r\nSec-Fetch-Site: same-origin\r\n",
            200,
        ),
        ("GET /api/overview", "Host: maps.example\r\n", 200),
        (
            "GET /",
            "Host: localhost\r\nSec-Fetch-Site: cross-site\r\n",
            200,
        ),
        ("GET /", "Host: other.example\r\n", 403),
        ("GET /api/overview", "", 403),
        (
            "GET /api/overview",
            "Host: localhost\r\nHost: other.example\r\n",
            403,
        ),
        (
            "GET /api/overview",
            "Host: localhost:1\r\nOrigin: http://localhost:2\r\n",
            403,
        ),
        (
            "GET /api/overview",
            "Host: localhost\r\nOrigin: null\r\n",
            403,
        ),
        (
            "GET /api/overview",
            "Host: localhost\r\nSec-Fetch-Site: same-site\r\n",
            403,
        ),
        ("POST /api/query?q=any", "Host: localhost\r\n", 405),
        ("DELETE /api/trajectory?id=anna", "Host: localhost\r\n", 405),
        (
            "GET /api/overview",
            "Host: localhost\r\nContent-Length: 999999999\r\n",
            413,
        ),
        ("GET /../trips.csv", "Host: localhost\r\n", 404),
    ] {
        let Response {
            status: given,
            head,
            body,
        } = server.send(request, headers);
        assert_eq!(given, status, "{request} {headers}: {body}");
        assert!(
            head.contains("frame-ancestors 'none'")
                && head.contains("nosniff")
                && !head.contains("access-control")
        );
    }
    assert_eq!(desk.files("db"), before);
}

#[test]
fn a_query_cannot_read_a_file_that_the_command_can() {
    let desk = Desk::with_trips();
    desk.file(
        "zone.geojson",
        r#"{"type": "Polygon", "coordinates": [[[-1, -1], [9, -1], [9, 9], [-1, -1]]]}"#,
    );
    let server = Server::start(&desk, &["db"]);
    for q in [
        r#"any in file("zone.geojson")"#,
        r#"{"steps": [{"file": "zone.geojson"}]}"#,
    ] {
        assert_eq!(desk.ok(&["query", "db", q, "--count"]), "2\n");
        for route in ["parse", "query", "replay"] {
            let Response { status, body, .. } = server.get(route, &[("q", q)]);
            assert!(
                status == 400 && body.contains("may not read files"),
                "{route} {q}: {body}"
            );
        }
    }
}

#[test]
fn wrong_and_oversized_requests_are_refused_with_a_reason() {
    let desk = Desk::with_trips();
    let server = Server::start(&desk, &["db"]);
    let frame = |rect, width| vec![("box", rect), ("width", width), ("height", "1")];
    for (route, parameters, status, phrase) in [
        ("query", vec![("q", "walk bus")], 400, r#""column":6"#),
        ("query", vec![], 400, "missing field `q`"),
        (
            "query",
            vec![("q", "any"), ("limt", "1")],
            400,
            "unknown field `limt`",
        ),
        (
            "query",
            vec![("q", "any"), ("limit", "10001")],
            400,
            "at most 10000",
        ),
        (
            "answer",
            vec![("q", "any"), ("format", "doc")],
            400,
            "choose from",
        ),
        ("map", frame("0,0,1,1", "2049"), 400, "from 1 to 2048"),
        ("map", frame("0,0,1", "1"), 400, "xmin,ymin"),
        ("map", frame("0,0,NaN,1", "1"), 400, "xmin,ymin"),
        ("map", frame("-inf,0,1,1", "1"), 400, "xmin,ymin"),
        (
            "trajectory",
            vec![("id", "carl")],
            404,
            "no such trajectory",
        ),
        ("node", vec![("segment", "99")], 404, "no such segment"),
    ] {
        let response = server.get(route, &parameters);
        assert!(
            response.status == status && response.body.contains(phrase),
            "{parameters:?}: {}",
            response.body
        );
    }
    assert_eq!(
        server.get("query", &[("q", &"a".repeat(70_000))]).status,
        414
    );
    let port = server.address.rsplit(':').next().unwrap();
    desk.fails(1, &["view", "db", "--port", port], &["cannot listen", port]);
    desk.fails(1, &["view", "absent"], &["absent"]);
    desk.fails(
        2,
        &["view", "db", "--tiles", "http://localhost/{z}/{x}/{y}"],
        &["planar"],
    );
}

#[test]
fn every_route_needs_the_token_of_the_printed_address() {
    let desk = Desk::with_trips();
    let [server, other] = [(); 2].map(|()| Server::start(&desk, &["db"]));
    assert!(server.token.len() >= 32 && server.token != other.token);
    let host = "Host: localhost\r\n";
    for path in [
        "/?",
        "/irwi.js?",
        "/irwi.css?",
        "/licences.txt?",
        "/api/overview?",
        "/api/labels?",
        "/api/parse?q=any&",
        "/api/query?q=any&",
        "/api/answer?q=any&format=csv&",
        "/api/trajectory?id=anna&",
        "/api/map?box=0,0,1,1&width=1&height=1&",
        "/api/replay?q=any&",
        "/api/outline?q=any&",
        "/api/profile?id=anna&",
        "/api/stops?box=0,0,1,1&",
        "/api/watch?q=any&",
    ] {
        let status = |token: &str| server.send_bare(&format!("GET {path}{token}"), host).status;
        assert_eq!(status(&format!("token={}", server.token)), 200, "{path}");
        for wrong in ["", &other.token, &server.token[..16]] {
            assert_eq!(status(&format!("token={wrong}")), 403, "{path}");
        }
        assert_eq!(status(""), 403, "{path}");
    }

    let scripted = Server::start(&desk, &["db", "--token", "mine"]);
    let bearer = format!("{host}Authorization: Bearer mine\r\n");
    assert_eq!(scripted.send_bare("GET /api/overview", &bearer).status, 200);
    desk.fails(2, &["view", "db", "--token", ""], &["must not be empty"]);
}
