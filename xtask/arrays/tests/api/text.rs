//! Text as people save it.

use mstar_arrays::{Error, Note, ReadOptions, decode};

const PLAIN: &str = "1.5,-2,0.25\n3,4.5,1e3\n7,0,-1\n";
const VALUES: [f64; 9] = [1.5, -2.0, 0.25, 3.0, 4.5, 1000.0, 7.0, 0.0, -1.0];

#[track_caller]
fn assert_holds_the_matrix(file: &[u8]) {
    let array = decode(file, &ReadOptions::new()).unwrap().into_array();
    assert_eq!(array.shape(), [3, 3], "{}", file.escape_ascii());
    assert_eq!(array.real(), VALUES, "{}", file.escape_ascii());
}

fn notes_on(text: &str) -> Vec<String> {
    let reading = decode(text.as_bytes(), &ReadOptions::new()).unwrap();
    reading.notes().iter().map(Note::to_string).collect()
}

#[test]
fn delimiters_marks_and_line_ends_do_not_matter() {
    for text in [
        format!("\u{feff}{}", PLAIN.replace('\n', "\r\n")),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace('\n', ",\n\n"),
        PLAIN.replace(',', "|"),
        format!("```csv\n{PLAIN}```\n"),
        PLAIN.replace(',', ";").replace('.', ","),
        PLAIN.replace(',', "\t").replace('.', ","),
        PLAIN.replace(',', "  ").replace('.', ","),
        PLAIN
            .replace(',', " , ")
            .replace('-', "−")
            .replace('e', "D+0"),
        "\"1,5\",-2,\"0,25\"\n3,\"4,5\",1000\n7,0,-1\n".to_owned(),
    ] {
        assert_holds_the_matrix(text.as_bytes());
    }
}

#[test]
fn titles_headers_and_labels_do_not_matter() {
    for above in [
        "sep=,\n# made by hand\nSensing matrix 2024\n\na,b,c\n",
        "Run,12,\n,,\n",
        "0,1,2\n",
    ] {
        assert_holds_the_matrix(format!("{above}{PLAIN}").as_bytes());
    }
    let pandas = ",0,1,2\n0,1.5,-2,0.25\n1,3,4.5,1e3\n2,7,0,-1\n";
    let r = "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,-2,0.25\n\"2\",3,4.5,1000\n\"3\",7,0,-1\n";
    let spreadsheet = "x;y;z\nfirst;1,5;-2;0,25\nsecond;3;4,5;1000\nthird;7;0;-1";
    for text in [pandas, r, spreadsheet] {
        assert_holds_the_matrix(text.as_bytes());
    }
}

#[test]
fn the_encoding_does_not_matter() {
    for text in [PLAIN.to_owned(), format!("\u{feff}{PLAIN}")] {
        for bytes_of in [u16::to_le_bytes, u16::to_be_bytes] {
            let utf_16: Vec<u8> = text.encode_utf16().flat_map(bytes_of).collect();
            assert_holds_the_matrix(&utf_16);
        }
    }
    assert_holds_the_matrix(&[b"Ma\xdfe\n", PLAIN.as_bytes()].concat());
}

#[test]
fn an_empty_cell_is_nan_and_special_values_are_let_through() {
    let reading = decode(b"1,,inf\n4,nan,6\n", &ReadOptions::new()).unwrap();
    let values = reading.array().real();
    assert!(values[1].is_nan() && values[4].is_nan());
    assert_eq!(values[2], f64::INFINITY);
}

#[test]
fn everything_skipped_or_guessed_is_noted() {
    assert_eq!(
        notes_on("# one\n# two\n;x;y\na;1,5;2\n"),
        [
            "skipped 2 comment lines, from line 1",
            "read commas as decimal marks",
            "skipped 1 row of title or header, up to line 3",
            "skipped the first column as row labels",
        ]
    );
    assert!(notes_on("7,25\n3,5\n")[0].contains("if the commas are decimal marks"));
    for text in [PLAIN, "7 25\n3 5\n", "7,25\n3,-5\n"] {
        assert!(notes_on(text).is_empty(), "{text}");
    }
}

#[test]
fn a_refusal_keeps_the_notes_that_led_to_it() {
    let error = decode(b"a,b\n1,2\n3,x\n", &ReadOptions::new()).unwrap_err();
    assert!(matches!(
        error.cause,
        Error::NotANumber {
            line: 3,
            column: 2,
            ..
        }
    ));
    assert!(matches!(
        error.notes[..],
        [Note::SkippedHeader { rows: 1, .. }]
    ));
}
