//! usage: stream AGENTS DAYS
//!
//! The floor under any engine with 16-byte agents: read four words of each and write two, daily.

use std::hint::black_box;

fn main() {
    let number = |index| std::env::args().nth(index).and_then(|text| text.parse::<u32>().ok());
    let (agents, days) = number(1).zip(number(2)).expect("usage: stream AGENTS DAYS");
    let [mut x, mut y, id, tag] = [(); 4].map(|()| (0..agents).collect::<Vec<u32>>());
    for _ in 0..days {
        for (((x, y), id), tag) in x.iter_mut().zip(&mut y).zip(&id).zip(&tag) {
            (*x, *y) = (x.wrapping_add(*id), y.wrapping_add(*tag));
        }
        black_box((&mut x, &mut y));
    }
}
