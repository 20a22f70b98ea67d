//! Files assembled from the format's description, with its numbers written out.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;

use crate::{Array, Element, Error, ReadOptions};

fn element(data_type: u32, data: &[u8]) -> Vec<u8> {
    let tag = [data_type, data.len() as u32].map(u32::to_le_bytes);
    let mut bytes = [tag.as_flattened(), data].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn int32s(values: &[i32]) -> Vec<u8> {
    let data: Vec<u8> = values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect();
    element(5, &data)
}

fn variable(name: &str, flags: u32, shape: &[i32], body: &[Vec<u8>]) -> Vec<u8> {
    let flags = element(6, [flags, 0].map(u32::to_le_bytes).as_flattened());
    let name = element(1, name.as_bytes());
    element(14, &[flags, int32s(shape), name, body.concat()].concat())
}

fn compressed(variable: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(variable).unwrap();
    let data = encoder.finish().unwrap();
    let tag = [15, data.len() as u32].map(u32::to_le_bytes);
    [tag.as_flattened(), &data].concat()
}

fn read_with(variables: &[Vec<u8>], options: &ReadOptions) -> Result<Array, Error> {
    let file = [&[b' '; 124][..], b"\x00\x01IM", &variables.concat()].concat();
    super::decode(&file, options)?.array.into_array()
}

fn read(variable: Vec<u8>) -> Result<Array, Error> {
    read_with(&[variable], &ReadOptions::new())
}

#[test]
fn doubles_may_be_stored_in_any_type() {
    for (data_type, data, expected) in [
        (1, &[0xff][..], -1.0),
        (2, &[0xff], 255.0),
        (3, &[0xff; 2], -1.0),
        (4, &[0xff; 2], 65535.0),
        (5, &[0xff; 4], -1.0),
        (6, &[0xff; 4], 4294967295.0),
        (7, &1.5_f32.to_le_bytes(), 1.5),
        (9, &0.1_f64.to_le_bytes(), 0.1),
        (12, &[0xff; 8], -1.0),
        (13, &[0xff; 8], u64::MAX as f64),
    ] {
        let array = read(variable("A", 6, &[1, 1], &[element(data_type, data)])).unwrap();
        assert_eq!(array.real(), [expected], "type {data_type}");
        assert_eq!(array.element(), Element::F64);
    }
}

#[test]
fn the_class_and_the_logical_flag_give_the_element() {
    for (flags, expected) in [
        (7, Element::F32),
        (9, Element::U8),
        (11, Element::U16),
        (15, Element::F64),
        (0x209, Element::Bool),
    ] {
        let array = read(variable("A", flags, &[1, 1], &[element(2, &[1])])).unwrap();
        assert_eq!(array.element(), expected);
    }
}

#[test]
fn a_big_endian_file_with_small_elements_is_read() {
    let words = |words: &[u32]| -> Vec<u8> { words.iter().flat_map(|w| w.to_be_bytes()).collect() };
    let file = [
        &[b' '; 124][..],
        b"\x01\x00MI",
        &words(&[14, 48]),
        &words(&[6, 8, 6, 0]),
        &words(&[5, 8, 1, 2]),
        b"\x00\x01\x00\x01A\0\0\0",
        b"\x00\x04\x00\x03\x01\x00\xff\xfe",
    ]
    .concat();
    let array = super::decode(&file, &ReadOptions::new().variable("A"))
        .unwrap()
        .array
        .into_array()
        .unwrap();
    assert_eq!(array.shape(), [1, 2]);
    assert_eq!(array.real(), [256.0, -2.0]);
}

#[test]
fn only_numeric_variables_are_offered_compressed_or_not() {
    let long: Vec<i32> = (0..3000).collect();
    let variables = [
        compressed(&variable("text", 4, &[1, 2], &[element(2, b"hi")])),
        variable("empty", 6, &[0, 3], &[element(9, &[])]),
        compressed(&variable(
            "Z",
            0x806,
            &[2, 1500],
            &[int32s(&long), int32s(&long)],
        )),
        variable("b", 6, &[1, 1], &[int32s(&[7])]),
    ];
    let error = read_with(&variables, &ReadOptions::new()).unwrap_err();
    assert_eq!(error.to_string(), "the file has several arrays (Z, b)");

    let array = read_with(&variables, &ReadOptions::new().variable("Z")).unwrap();
    assert_eq!(array.real()[..3], [0.0, 2.0, 4.0]);
    assert_eq!(array.imaginary().unwrap()[2999], 2999.0);

    let error = read_with(&variables[..2], &ReadOptions::new()).unwrap_err();
    assert!(error.to_string().contains("no numeric array"));
}

#[test]
fn a_complex_sparse_matrix_is_expanded() {
    let body = [
        int32s(&[1, 0, 1]),
        int32s(&[0, 1, 1, 3]),
        int32s(&[1, 2, 3]),
        int32s(&[4, 5, 6]),
    ];
    let array = read(variable("S", 0x805, &[2, 3], &body)).unwrap();
    assert_eq!(array.real(), [0.0, 0.0, 2.0, 1.0, 0.0, 3.0]);
    assert_eq!(array.imaginary().unwrap(), [0.0, 0.0, 5.0, 4.0, 0.0, 6.0]);
}

#[test]
fn sparse_indices_outside_the_matrix_are_refused() {
    for (rows, column_starts) in [
        ([0, 2], [0, 1, 2]),
        ([0, -1], [0, 1, 2]),
        ([0, 1], [0, 1, 3]),
        ([0, 1], [0, 2, 1]),
    ] {
        let body = [int32s(&rows), int32s(&column_starts), int32s(&[1, 1, 1])];
        let result = read(variable("S", 5, &[2, 2], &body));
        assert!(matches!(result, Err(Error::Malformed { .. })));
    }
}

#[test]
fn a_logical_sparse_matrix_with_spare_room_is_read_by_the_byte() {
    // Two entries in room for 16, so that the bytes are as long as two doubles.
    let mut rows = [0; 16];
    rows[0] = 1;
    let mut bytes = [0; 16];
    bytes[..2].fill(1);
    for stored in [&bytes[..], &bytes[..2]] {
        let body = [int32s(&rows), int32s(&[0, 1, 2]), element(9, stored)];
        let array = read(variable("A", 0x205, &[2, 2], &body)).unwrap();
        assert_eq!(array.real(), [0.0, 1.0, 1.0, 0.0]);
    }
}

#[test]
fn a_huge_shape_is_refused_from_the_header() {
    let result = read(compressed(&variable("A", 6, &[1 << 24, 1 << 24], &[])));
    assert!(matches!(result, Err(Error::ArrayTooLarge { .. })));
}
