//! A shapefile's attributes, as text.
//!
//! A general dBase reader turns long numeric codes into floats and needs the encoding in advance;
//! here the bytes come first, so that ids stay exact and the encoding can be told from them.

use encoding_rs::{Encoding, UTF_8};

use super::Features;
use crate::geography::text;

const DESCRIPTOR_BYTES: usize = 32;
const END_OF_FIELDS: u8 = 0x0d;
const DELETED: u8 = b'*';

struct Field<'a> {
    name: &'a [u8],
    kind: u8,
    bytes: std::ops::Range<usize>,
}

/// `stated` is the user's choice and `declared` the .cpg file's. The error continues "its .dbf".
pub fn read(
    dbf: &[u8],
    stated: Option<&'static Encoding>,
    declared: Option<&'static Encoding>,
) -> Result<Features, String> {
    let head: &[u8; DESCRIPTOR_BYTES] = dbf.first_chunk().ok_or("is cut short")?;
    let count = u32::from_le_bytes([head[4], head[5], head[6], head[7]]) as usize;
    let start = usize::from(u16::from_le_bytes([head[8], head[9]]));
    let length = usize::from(u16::from_le_bytes([head[10], head[11]]));
    let fields = fields(dbf.get(DESCRIPTOR_BYTES..start).ok_or("has a damaged header")?);
    if fields.last().map_or(1, |field| field.bytes.end) > length {
        return Err("has fields that do not fit its records".to_owned());
    }
    let body = (dbf.get(start..start + count * length))
        .ok_or_else(|| format!("is too short for the {count} records that it claims"))?;
    let records = || body.chunks_exact(length);
    let cells =
        records().flat_map(|record| fields.iter().map(|field| &record[field.bytes.clone()]));
    let texts: Vec<&[u8]> =
        fields.iter().map(|field| field.name).chain(cells).filter(|t| !t.is_ascii()).collect();
    let (encoding, guessed) = stated.map_or_else(|| encoding(&texts, declared), |e| (e, false));
    let decode = |bytes: &[u8]| {
        let text = encoding.decode_without_bom_handling(bytes).0;
        text.trim_matches([' ', '\0', '\u{fffd}']).to_owned()
    };
    let row = |record: &[u8]| {
        let cells = fields.iter().map(|field| cell(field, &record[field.bytes.clone()], decode));
        (record[0] != DELETED).then(|| cells.collect())
    };
    Ok(Features {
        header: fields.iter().map(|field| decode(field.name)).collect(),
        rows: records().map(row).collect(),
        guessed_encoding: guessed.then(|| encoding.name()),
        ..Features::default()
    })
}

fn fields(descriptors: &[u8]) -> Vec<Field<'_>> {
    let mut end = 1;
    let descriptors = descriptors.chunks_exact(DESCRIPTOR_BYTES);
    let fields = descriptors.take_while(|bytes| bytes[0] != END_OF_FIELDS).map(|bytes| {
        let start = end;
        end += usize::from(bytes[16]);
        let name = bytes[..11].split(|&byte| byte == 0).next().unwrap_or_default();
        Field { name, kind: bytes[11], bytes: start..end }
    });
    fields.filter(|field| !field.bytes.is_empty()).collect()
}

/// The encoding, and whether it is a guess. A .cpg file is often wrong about UTF-8, either way.
fn encoding(texts: &[&[u8]], declared: Option<&'static Encoding>) -> (&'static Encoding, bool) {
    // A field's fixed width may cut its last character in two.
    let utf8 = |text: &&[u8]| match std::str::from_utf8(text) {
        Ok(_) => true,
        Err(error) => error.error_len().is_none() && !text[..error.valid_up_to()].is_ascii(),
    };
    let cut_at_worst =
        |text: &&[u8]| std::str::from_utf8(text).err().is_none_or(|e| e.error_len().is_none());
    if texts.iter().all(cut_at_worst) && texts.iter().any(utf8) || texts.is_empty() {
        return (UTF_8, false);
    }
    match declared {
        Some(declared) if declared != UTF_8 => (declared, false),
        _ => {
            let guess = text::guess_encoding(&texts.join(&b' '));
            (guess, guess != UTF_8)
        }
    }
}

fn cell(field: &Field, bytes: &[u8], decode: impl Fn(&[u8]) -> String) -> String {
    match (field.kind, bytes) {
        (b'I', &[a, b, c, d]) => i32::from_le_bytes([a, b, c, d]).to_string(),
        // Asterisks stand for no value, and padding with zeros would spoil a numeric id.
        (b'N' | b'F', _) => {
            let text = decode(bytes).replace('*', "").replace(',', ".");
            let padded = text.contains('.') && !text.contains(['e', 'E']);
            let trimmed =
                if padded { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
            if trimmed.is_empty() && padded { "0" } else { trimmed }.to_owned()
        }
        _ => decode(bytes),
    }
}
