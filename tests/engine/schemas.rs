//! The schemas in `schema/` describe what the code takes and gives.

use serde_json::{Value, json};

use crate::support::{Desk, json_lines, repository};

fn schema(name: &str) -> (Value, impl Fn(&Value) -> bool) {
    let text = std::fs::read_to_string(repository(&format!("schema/{name}.schema.json"))).unwrap();
    let schema: Value = serde_json::from_str(&text).unwrap();
    let mut compiler = boon::Compiler::new();
    let mut schemas = boon::Schemas::new();
    compiler.enable_format_assertions();
    compiler
        .add_resource("urn:irwi:schema", schema.clone())
        .unwrap();
    let compiled = compiler.compile("urn:irwi:schema", &mut schemas).unwrap();
    (schema, move |value: &Value| {
        schemas.validate(value, compiled).is_ok()
    })
}

fn keys(object: &Value) -> Vec<&str> {
    let mut keys: Vec<_> = object
        .as_object()
        .unwrap()
        .keys()
        .map(String::as_str)
        .collect();
    keys.sort_unstable();
    keys
}

#[test]
fn the_schema_and_the_parser_take_the_same_queries() {
    let (_, is_valid) = schema("query");
    let good = true;
    let bad = false;
    for (expected, query) in [
        (good, json!({"steps": [{}]})),
        (
            good,
            json!({"name": "a", "steps": [{"labels": [], "box": [0, 0, 1, 1]}, {"after": 0.5, "within": 600}]}),
        ),
        (
            good,
            json!({"steps": [{"from": "2008-05-01T00:00:00Z", "to": "2008-06-01T00:00:00+08:00", "labels": null}]}),
        ),
        (
            good,
            json!({"steps": [{"not": true, "patterns": [{"prefix": "a"}, {"similar": "b", "edits": 1}]}], "ids": []}),
        ),
        (
            good,
            json!({"steps": [{"circle": [0, 0, 1], "relation": "leaving", "for": 1, "starts": true, "ends": true}]}),
        ),
        (
            good,
            json!({"steps": [{"geometry": {"type": "Point", "coordinates": [0, 0]}}, {"geometry": "POINT(0 0)"}]}),
        ),
        (
            good,
            json!({"steps": [{"daily": ["7:00", "09:30:15"], "on": ["mon"], "timezone": "Asia/Shanghai"}]}),
        ),
        (
            good,
            json!({"steps": [{}, {"without": [{"halfplane": [1, 0, 2]}]}], "id_prefixes": ["a"]}),
        ),
        (
            good,
            json!({"steps": [{}, {"choices": [[{}, {"within": 1}], [{}]], "rounds": [0, null], "after": 1}], "overall": 60}),
        ),
        (
            good,
            json!({"steps": [{"stop": {"radius": 50}, "for_at_most": 600}], "never": {"step": {"silence": 60}, "within": 5}}),
        ),
        (
            good,
            json!({"steps": [{"variable": "a", "labels": ["x"]}, {"variable": "b"}], "given": [["a", "!=", "b"]]}),
        ),
        (
            good,
            json!({"steps": [{"zone_variable": "z", "zones": [{"name": "a", "geometry": "circle(0, 0, 1)"}]}]}),
        ),
        (
            good,
            json!({"steps": [{"near": {"step": {"where": {"not": {"column": "a", "null": true}}}, "distance": 5}}]}),
        ),
        (
            good,
            json!({"steps": [{"where": {"or": [{"function": "speed", "compare": [">", 1]}, {"column": "a", "in": [1]}]}}]}),
        ),
        (bad, json!({"steps": [{"where": {"column": "a"}}]})),
        (bad, json!({"steps": [{"choices": [[{"within": 1}]]}]})),
        (
            bad,
            json!({"steps": [{"choices": [[{}]], "labels": ["a"]}]}),
        ),
        (
            bad,
            json!({"steps": [{"choices": [[{}]], "rounds": [0, 0]}]}),
        ),
        (bad, json!({"steps": [{"rounds": [1, 2]}]})),
        (
            bad,
            json!({"steps": [{}], "never": {"step": {"choices": [[{}]]}}}),
        ),
        (bad, json!({"steps": [{"near": {"step": {}}}]})),
        (bad, json!({"steps": [{"without": [{}]}]})),
        (bad, json!({"steps": [{}, {"without": [{"after": 1}]}]})),
        (
            bad,
            json!({"steps": [{"patterns": [{"prefix": "a", "regex": "b"}]}]}),
        ),
        (
            bad,
            json!({"steps": [{"patterns": [{"similar": "a", "edits": 3}]}]}),
        ),
        (
            bad,
            json!({"steps": [{"box": [0, 0, 1, 1], "relation": "near"}]}),
        ),
        (bad, json!({"steps": [{"daily": ["7", "9"]}]})),
        (bad, json!({"steps": [{"on": ["someday"]}]})),
        (bad, json!({})),
        (bad, json!({"steps": []})),
        (bad, json!({"steps": vec![json!({}); 65]})),
        (bad, json!({"steps": [{}], "nonsense": 1})),
        (bad, json!({"steps": [{"label": ["walk"]}]})),
        (bad, json!({"steps": [{"labels": "walk"}]})),
        (bad, json!({"steps": [{"within": 1}]})),
        (bad, json!({"steps": [{}, {"after": -1}]})),
        (bad, json!({"steps": [{"box": [0, 0, 1]}]})),
        (bad, json!({"steps": [{"from": "2008-05-01"}]})),
    ] {
        assert_eq!(
            (
                is_valid(&query),
                irwi::Query::from_json(&query.to_string()).is_ok()
            ),
            (expected, expected),
            "{query}"
        );
    }
}

#[test]
fn the_schema_has_every_key_that_the_parser_knows() {
    let (schema, _) = schema("query");
    for (described, query) in [
        (&schema, json!({"?": 1})),
        (&schema["$defs"]["step"], json!({"steps": [{"?": 1}]})),
    ] {
        let message = irwi::Query::from_json(&query.to_string())
            .unwrap_err()
            .to_string();
        let mut known: Vec<_> = message
            .split_once("expected")
            .unwrap()
            .1
            .split('`')
            .skip(1)
            .step_by(2)
            .collect();
        known.sort_unstable();
        assert_eq!(keys(&described["properties"]), known);
    }
}

#[test]
fn outputs_have_exactly_the_described_keys() {
    let desk = Desk::with_trips();
    let batch = desk.file(
        "queries.jsonl",
        "{\"steps\": [{}, {}]}\n{\"name\": \"none\", \"steps\": [{\"labels\": []}]}",
    );
    for (name, arguments) in [
        ("batch-answer", &["query", "db", "--batch", batch][..]),
        (
            "episode",
            &["query", "db", "walk then bus", "--format", "jsonl"],
        ),
        ("stats", &["stats", "db", "--json"]),
    ] {
        let (schema, is_valid) = schema(name);
        let lines = json_lines(&desk.ok(arguments));
        assert!(!lines.is_empty() && !is_valid(&json!({})));
        for line in lines {
            assert!(is_valid(&line), "{name}: {line}");
            assert_eq!(keys(&line), keys(&schema["properties"]), "{name}");
        }
    }
}
