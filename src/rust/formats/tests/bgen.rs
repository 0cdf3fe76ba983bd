//! BGEN files of every layout, written from the specification and read back; then damaged.

use boltssi_formats::{Counts, Error, Progress, bgen};
use fastrand::Rng;
use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

/// A file, the dosages of the variants to keep, and how many are multi-allelic and polyploid.
#[derive(Default)]
struct Example {
    bytes: Vec<u8>,
    dosages: Vec<Vec<Option<f64>>>,
    skipped: [u64; 2],
}

fn put(bytes: &mut Vec<u8>, value: usize, width: usize) {
    bytes.extend(&value.to_le_bytes()[..width]);
}

fn put_text(bytes: &mut Vec<u8>, text: &str, width: usize) {
    put(bytes, text.len(), width);
    bytes.extend(text.as_bytes());
}

fn compressed(plain: &[u8], compression: usize) -> Vec<u8> {
    if compression == 2 {
        return compress_to_vec(plain, CompressionLevel::Fastest);
    }
    let mut zlib = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    zlib.write_all(plain).unwrap();
    zlib.finish().unwrap()
}

fn first_layout(rng: &mut Rng, samples: usize) -> (Vec<u8>, Vec<Option<f64>>) {
    let mut plain = Vec::new();
    let sample = |_| {
        let top = if rng.u8(..10) == 0 { 0 } else { 32768 };
        let chances = [(); 3].map(|()| rng.usize(..=top));
        chances.iter().for_each(|&chance| put(&mut plain, chance, 2));
        let total = chances.iter().sum::<usize>() as f64;
        (total > 0.0).then(|| (chances[1] + 2 * chances[2]) as f64 / total)
    };
    let dosages = (0..samples).map(sample).collect();
    (plain, dosages)
}

/// The probabilities are those of two alleles, whatever `alleles` says.
fn second_layout(rng: &mut Rng, ploidies: &[usize], alleles: usize) -> (Vec<u8>, Vec<Option<f64>>) {
    let widths = [8, 16, rng.usize(1..=32), rng.usize(1..=32)];
    let (phased, width) = (rng.bool(), widths[rng.usize(..4)]);
    let one = (1_usize << width) - 1;
    let (mut plain, mut bits, mut dosages) = (Vec::new(), Vec::new(), Vec::new());
    put(&mut plain, ploidies.len(), 4);
    put(&mut plain, alleles, 2);
    plain.extend([ploidies.iter().min(), ploidies.iter().max()].map(|end| *end.unwrap() as u8));
    for &ploidy in ploidies {
        let missing = rng.u8(..10) == 0;
        plain.push(ploidy as u8 | u8::from(missing) << 7);
        // Each value is a copy's chance of the first allele, or that of so many of the second.
        let (mut left, mut copies) = (one, 0);
        for place in 0..ploidy {
            let value = if missing { 0 } else { rng.usize(..=if phased { one } else { left }) };
            bits.extend((0..width).map(|bit| (value >> bit & 1) as u8));
            copies += if phased { one - value } else { place * value };
            left = left.saturating_sub(value);
        }
        copies += if phased { 0 } else { ploidy * left };
        dosages.push((!missing && ploidy > 0).then(|| 2.0 * copies as f64 / (one * ploidy) as f64));
    }
    plain.extend([u8::from(phased), width as u8]);
    plain.extend(
        bits.chunks(8).map(|eight| eight.iter().rev().fold(0, |byte, bit| byte << 1 | bit)),
    );
    (plain, dosages)
}

fn example(rng: &mut Rng) -> Example {
    let (samples, variants) = (rng.usize(1..40), rng.usize(1..8));
    let layout = if rng.u8(..4) == 0 { 1 } else { 2 };
    let (compression, named, free) = (rng.usize(..=layout), rng.bool(), rng.usize(..5));
    let mut names = Vec::new();
    if named {
        (0..samples).for_each(|k| put_text(&mut names, &format!("s{k}"), 2));
        names.splice(..0, [8 + names.len(), samples].map(|n| (n as u32).to_le_bytes()).concat());
    }
    names.resize(names.len() + rng.usize(..3), 0);
    let mut made = Example::default();
    let bytes = &mut made.bytes;
    [20 + free + names.len(), 20 + free, variants, samples].iter().for_each(|&n| put(bytes, n, 4));
    bytes.extend(if rng.bool() { *b"bgen" } else { [0; 4] });
    bytes.resize(bytes.len() + free, b'x');
    put(bytes, compression | layout << 2 | usize::from(named) << 31, 4);
    bytes.extend(names);
    for variant in 0..variants {
        let kind = if layout == 1 || variant == 0 { rng.u8(2..8) } else { rng.u8(..8) };
        let alleles = if kind == 0 { 3 } else { 2 };
        let mut ploidies: Vec<_> =
            (0..samples).map(|_| if kind < 4 { rng.usize(..=2) } else { 2 }).collect();
        if kind == 1 {
            ploidies[0] = rng.usize(3..64);
        }
        if layout == 1 {
            put(bytes, samples, 4);
        }
        ["snp", ["", "rs1"][rng.usize(..2)], "01"].iter().for_each(|text| put_text(bytes, text, 2));
        put(bytes, 100 * variant, 4);
        if layout == 2 {
            put(bytes, alleles, 2);
        }
        ["A", "GT", "C"][..alleles].iter().for_each(|allele| put_text(bytes, allele, 4));
        let (plain, dosages) = match layout {
            1 => first_layout(rng, samples),
            _ => second_layout(rng, &ploidies, alleles),
        };
        let packed = if compression == 0 { plain.clone() } else { compressed(&plain, compression) };
        match (layout, compression) {
            (1, 0) => {}
            (1, _) | (_, 0) => put(bytes, packed.len(), 4),
            _ => [packed.len() + 4, plain.len()].iter().for_each(|&n| put(bytes, n, 4)),
        }
        bytes.extend(packed);
        match made.skipped.get_mut(usize::from(kind)) {
            Some(count) => *count += 1,
            None => made.dosages.push(dosages),
        }
    }
    made
}

/// Memory, where there is such a folder, spares the disk a sync for every file.
fn scratch(name: &str) -> PathBuf {
    let home = Some(PathBuf::from("/dev/shm")).filter(|home| home.is_dir());
    let folder = format!("boltssi-{name}-{}", std::process::id());
    let folder = home.unwrap_or_else(std::env::temp_dir).join(folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

fn convert(bytes: &[u8], dosages: bool, threads: usize, folder: &Path) -> Result<Counts, Error> {
    let file = folder.join("study.bgen");
    fs::write(&file, bytes).unwrap();
    bgen::convert(&file, &bgen::Options { dosages, threads }, folder, &mut Progress::new(&|_| true))
}

fn stored_dosages(folder: &Path, counts: &Counts) -> Vec<Vec<Option<f64>>> {
    let bytes = fs::read(folder.join("genotypes.dosages")).unwrap();
    let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |n, &byte| n << 8 | usize::from(byte));
    let index = &bytes[bytes.len() - 8 * (counts.markers as usize + 1)..];
    let offsets: Vec<_> = index.chunks(8).map(number).collect();
    let marker = |ends: &[usize]| {
        let (unit, values) = bytes[ends[0]..ends[1]].split_at(4);
        let known = |value: &[u8]| value.iter().any(|&byte| byte != 0xff);
        let dosage =
            |value: &[u8]| known(value).then(|| number(value) as f64 / number(unit) as f64);
        values.chunks(values.len() / counts.samples as usize).map(dosage).collect()
    };
    offsets.windows(2).map(marker).collect()
}

#[test]
fn every_layout_gives_the_dosages_that_were_written() {
    let (folder, mut rng) = (scratch("layouts"), Rng::with_seed(1));
    for _ in 0..600 {
        let made = example(&mut rng);
        let counts = convert(&made.bytes, true, rng.usize(1..3), &folder).unwrap();
        assert_eq!([counts.multiallelic, counts.polyploid], made.skipped);
        let [found, wanted] = [stored_dosages(&folder, &counts), made.dosages].map(|x| x.concat());
        assert_eq!(found.len(), wanted.len());
        for (found, wanted) in found.into_iter().zip(wanted) {
            assert!((found.unwrap_or(9.0) - wanted.unwrap_or(9.0)).abs() < 1e-9);
        }
    }
    fs::remove_dir_all(folder).unwrap();
}

/// BOLTSSI_FUZZ_RUNS asks for a longer run.
#[test]
fn a_damaged_file_is_refused_by_name_or_gives_dosages() {
    let runs = std::env::var("BOLTSSI_FUZZ_RUNS").map_or(3_000, |runs| runs.parse().unwrap());
    let (folder, mut rng) = (scratch("damage"), Rng::with_seed(runs));
    let (mut refused, mut whole) = (0, Vec::new());
    for run in 0..runs {
        if run % 20 == 0 {
            whole = example(&mut rng).bytes;
        }
        let (mut bytes, cut) = (whole.clone(), rng.u8(..8) == 0);
        for _ in 0..rng.usize(1..4) {
            let place = rng.usize(..bytes.len() - 4);
            match rng.u8(..4) {
                0 => bytes[place] = rng.u8(..),
                1 => bytes[place..place + 4].fill([0, 0xff][rng.usize(..2)]),
                _ => bytes[place] ^= 1 << rng.u8(..8),
            }
        }
        if cut {
            bytes = whole[..rng.usize(..whole.len())].to_vec();
        }
        let dosages = rng.u8(..4) > 0;
        match convert(&bytes, dosages, 1, &folder) {
            Ok(counts) => {
                assert!(!cut);
                let found = if dosages { stored_dosages(&folder, &counts) } else { Vec::new() };
                assert!(found.concat().into_iter().flatten().all(|x| (0.0..=2.0).contains(&x)));
            }
            Err(error) => {
                assert!(matches!(error, Error::Refused(text) if text.contains("study.bgen")));
                refused += 1;
            }
        }
    }
    assert!(runs / 2 < refused && refused < runs);
    fs::remove_dir_all(folder).unwrap();
}
