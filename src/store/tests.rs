use std::fs;
use std::path::Path;

use super::*;
use crate::cluster::Cluster;

const SAMPLE: Format = Format { name: "sample", version: 1 };

fn write_sample(path: &Path, format: Format, rows: u32) {
    let cluster = Cluster::alone();
    let mut writer = Writer::create(path, format, &cluster).unwrap();
    writer.text("place", "São João").unwrap();
    writer.value("small", &(0.1 + 0.2, u64::MAX)).unwrap();
    writer.slice::<u8>("none", 3, &[]).unwrap();
    let mut next = 0..rows;
    let fill = |piece: &mut Vec<u32>| piece.extend(next.by_ref().take(700).flat_map(|n| [n, !n]));
    writer.rows("group/pairs", 2, rows.into(), fill).unwrap();
    writer.finish().unwrap();
}

#[test]
fn rows_and_values_come_back_exactly_across_pieces() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.h5");
    write_sample(&path, SAMPLE, 1_200_000);
    let cluster = Cluster::alone();
    let reader = Reader::open(&path, SAMPLE, &cluster).unwrap();
    assert_eq!(reader.text("place").unwrap(), "São João");
    assert_eq!(reader.value::<(f64, u64)>("small").unwrap(), (0.1 + 0.2, u64::MAX));
    assert_eq!(reader.row_count("none").unwrap(), 0);
    let mut pairs: Vec<u32> = Vec::new();
    reader.rows("group/pairs", 5..1_100_000, |piece| pairs.extend(piece)).unwrap();
    assert!(pairs.into_iter().eq((5..1_100_000u32).flat_map(|n| [n, !n])));
    assert!(reader.rows::<u32>("group/pairs", 0..1_200_001, |_| ()).is_err());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn any_altered_lost_or_added_byte_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.h5");
    write_sample(&path, SAMPLE, 50);
    let whole = fs::read(&path).unwrap();
    let refused = |bytes: &[u8]| {
        let damaged = folder.path().join("damaged.h5");
        fs::write(&damaged, bytes).unwrap();
        let error = Reader::open(&damaged, SAMPLE, &Cluster::alone()).err().expect("a refusal");
        assert!(error.to_string().contains("damaged.h5: is damaged"), "{error}");
        fs::remove_file(damaged).unwrap();
    };
    for place in (0..whole.len()).filter(|place| place % 13 == 0 || place + 200 > whole.len()) {
        let mut altered = whole.clone();
        altered[place] ^= 1 << (place % 8);
        refused(&altered);
        refused(&whole[..place]);
    }
    refused(&[&whole[..], &[0]].concat());
}

#[test]
fn another_kind_of_file_and_a_later_version_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.h5");
    write_sample(&path, Format { version: 2, ..SAMPLE }, 1);
    let refusal = |format| Reader::open(&path, format, &Cluster::alone()).err().unwrap();
    assert!(refusal(SAMPLE).to_string().contains("format version 2"));
    assert!(refusal(CHECKPOINT).to_string().contains("is an epifront sample"));
}

#[test]
fn an_unfinished_file_leaves_the_old_one_in_place() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.h5");
    write_sample(&path, SAMPLE, 1);
    let before = fs::read(&path).unwrap();
    let cluster = Cluster::alone();
    Writer::create(&path, SAMPLE, &cluster).unwrap().slice("other", 1, &[1u8]).unwrap();
    assert!(write_whole(&path, |_| Err(std::io::Error::other("full"))).is_err());
    assert_eq!(fs::read(&path).unwrap(), before);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
