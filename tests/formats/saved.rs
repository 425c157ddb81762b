//! One table, saved the ways people save it.

use crate::support::*;

const TABLE: &str = "id|time|lon|lat|mode\nZoë|2024-03-21 08:00:00|13.405|52.52|Fähre\nZoë|2024-03-21 14:30:05|-0.125|51.5|walk\n\
    007|2024-03-22 09:00:00|2.35|48.85|bus\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_way_gives_the_same_fixes() {
    let (commas, semicolons) = (
        TABLE.replace('|', ","),
        TABLE.replace('|', ";").replace('.', ","),
    );
    let dated = |spell: fn(&str) -> String| {
        ["21", "22"].iter().fold(commas.clone(), |text, day| {
            text.replace(&format!("2024-03-{day}"), &spell(day))
        })
    };
    let quoted: String = TABLE
        .lines()
        .map(|line| format!("\"{}\"\n", line.replace('|', "\",\"")))
        .collect();
    let mut lines: Vec<&str> = commas.lines().collect();
    lines[1..].reverse();
    let ways: Vec<(&str, Vec<u8>)> = vec![
        ("bars", TABLE.into()),
        ("tabs", TABLE.replace('|', "\t").into()),
        ("decimal commas", semicolons.clone().into()),
        ("quoted decimal commas", quoted.replace('.', ",").into()),
        (
            "declared separator",
            format!("sep=;\r\n{semicolons}").into(),
        ),
        ("padded", TABLE.replace('|', ", ").into()),
        ("trailing separators", commas.replace('\n', ",,\n").into()),
        ("mark", format!("\u{feff}{commas}").into()),
        (
            "UTF-16LE",
            utf16(
                &format!("\u{feff}{}", TABLE.replace('|', "\t")),
                u16::to_le_bytes,
            ),
        ),
        (
            "UTF-16BE",
            utf16(&format!("\u{feff}{commas}"), u16::to_be_bytes),
        ),
        ("CRLF", commas.replace('\n', "\r\n").into()),
        ("CR", commas.replace('\n', "\r").into()),
        ("no last line end", commas.trim_end().into()),
        (
            "title rows",
            format!("Fleet export, March\nMade 2024-04-01,,,,\n\n{commas}").into(),
        ),
        ("title in brackets", format!("[Export]\n{commas}").into()),
        ("blank rows", commas.replace('\n', "\n\n,,,,\n").into()),
        (
            "letter case",
            commas
                .replace("id,time,lon,lat,mode", "ID,Time,Longitude (°), LAT ,Mode")
                .into(),
        ),
        ("day first", dated(|day| format!("{day}/03/2024")).into()),
        ("month first", dated(|day| format!("3/{day}/24")).into()),
        ("dots", dated(|day| format!("{day}.03.2024")).into()),
        ("month names", dated(|day| format!("{day}-Mar-2024")).into()),
        (
            "twelve hours",
            commas.replace("14:30:05", "2:30:05 PM").into(),
        ),
        ("shuffled", lines.join("\n").into()),
    ];
    let expected = [
        "007 2024-03-22T09:00:00Z 2.35 48.85 bus",
        "Zoë 2024-03-21T08:00:00Z 13.405 52.52 Fähre",
        "Zoë 2024-03-21T14:30:05Z -0.125 51.5 walk",
    ];
    for (way, bytes) in ways {
        for outcome in [
            load_with(&bytes, Default::default()),
            load_piped(bytes.clone(), Default::default()),
        ] {
            let mut lines = outcome
                .unwrap_or_else(|error| panic!("{way}: {error}"))
                .lines();
            lines.sort();
            assert_eq!(lines, expected, "{way}");
        }
    }
}

#[test]
fn unclear_files_name_the_flag() {
    refuses("t;x;y\n1;391,250;820,500\n", &["391,250", "`decimal`"]);
    refuses("t,lon,lat,lat\n1,1,2,3\n", &["`y`"]);
    refuses(
        b"user,t,lon,lat\nZo\xc3\xab,1,1,2\nZo\xeb,1,1,2\n",
        &["line 3", "`encoding`"],
    );
    assert_eq!(load("t,lon,lat,mode\n1,1,2,a\0b\n").rows[0].4, "a\0b");
    let cyrillic = load_with(
        b"t,lon,lat,mode\n1,1,2,\xe1\xe5\xe3\n",
        options(|o| o.encoding = Some("windows-1251".into())),
    );
    assert_eq!(cyrillic.unwrap().rows[0].4, "бег");
}
