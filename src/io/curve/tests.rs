use proptest::prelude::*;

use super::*;

const POINTS: [[f64; 2]; 6] =
    [[0.0, 0.0], [1.5, 400.25], [3.0, 1200.5], [4.5, 900.0], [6.0, 1000.0], [7.5, 2500.0]];

const SPECIMEN: SpecimenSize = SpecimenSize { height_mm: 30.0, area_mm2: 1800.0 };

fn options() -> CurveOptions {
    CurveOptions::default()
}

fn file(header: &str, row: impl Fn(f64, f64) -> String) -> String {
    POINTS
        .iter()
        .fold(header.to_owned(), |text, &[displacement, force]| text + &row(displacement, force) + "\n")
}

fn plain(header: &str) -> String {
    file(header, |d, f| format!("{d},{f}"))
}

#[track_caller]
fn assert_reads(bytes: impl AsRef<[u8]>, options: &CurveOptions) {
    let text = String::from_utf8_lossy(bytes.as_ref());
    let curve =
        decode(bytes.as_ref(), options, SPECIMEN).unwrap_or_else(|error| panic!("{error}\n{text}")).curve;
    let found: Vec<f64> =
        curve.displacement_mm.iter().zip(&curve.force_n).flat_map(|(&d, &f)| [d, f]).collect();
    let is_same = found.len() == 12
        && found.iter().zip(POINTS.as_flattened()).all(|(a, b)| (a - b).abs() <= 1e-8 * b.abs());
    assert!(is_same, "{found:?}\n{text}");
}

#[track_caller]
fn assert_refuses(bytes: impl AsRef<[u8]>, cause: &str) {
    let message = decode(bytes.as_ref(), &options(), SPECIMEN).err().expect("it was read").to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn separators_decimal_marks_and_quotes() {
    let comma = |value: f64| value.to_string().replace('.', ",");
    for text in [
        plain(""),
        plain("displacement_mm,force_n\n"),
        file("d; f\n", |d, f| format!("{d}; {f};")),
        file("Weg [mm];Kraft [N]\n", |d, f| format!("{};{}", comma(d), comma(f))),
        file("", |d, f| format!("{}\t{}", comma(d), comma(f))),
        file("", |d, f| format!("{} {}", comma(d), comma(f))),
        file("Displacement (mm)   Force (N)\n", |d, f| format!("  {d:8.3}   {f:e}")),
        file("# displacement force\n", |d, f| format!("{d} {f}")),
        file("", |d, f| format!("{d}, {f}")),
        file("\"Displacement, mm\",\"Force, N\"\n", |d, f| format!("\"{}\",\"{}\"", comma(d), comma(f))),
        plain("").replace("1200.5", "\"1,200.5\""),
        file("", |d, f| format!("{};{}", comma(d), comma(f)))
            .replace("1200,5", "1.200,5")
            .replace("2500", "2\u{a0}500"),
    ] {
        assert_reads(text, &options());
    }
}

#[test]
fn encodings_and_line_ends() {
    let text = file("Déplacement (µm),Force (N)\n", |d, f| format!("{},{f}", 1000.0 * d));
    let utf16 =
        |text: &str, encode: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(encode).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
    ] {
        assert_reads(bytes, &options());
    }
}

#[test]
fn titles_units_blank_rows_and_extra_columns() {
    for text in [
        plain("Compression test 7\nWidth,30\n30,60\n\nDISPLACEMENT,FORCE\n(mm),(N)\n\n")
            .replace("900\n", "900\n,\n# pause\n")
            + "\nEnd of test\n",
        file("Time,Load,Extension,Note\ns,kN,m,\n", |d, f| format!("{},{},{},ok", d / 5.0, f / 1e3, d / 1e3))
            + "Max,2.5,0.0075\n",
        file("force_lbf,displacement_in\n", |d, f| format!("{},{}", f / 4.4482216152605, d / 25.4)),
        file("Strain (%),Stress (kPa)\n", |d, f| format!("{},{}", d / 0.3, f / 1.8)),
        file("Compressive strain (mm/mm),stress / MPa\n", |d, f| format!("{},{}", d / 30.0, f / 1800.0)),
        file("strain,Displacement,stress [MPa],ForceKN\n", |d, f| format!("9,{d},9,{}", f / 1e3)),
        plain("Displacement (mm),Force (N)\n-,-\n"),
        file("kN,mm\n", |d, f| format!("{},{d}", f / 1e3)),
    ] {
        assert_reads(text, &options());
    }
}

#[test]
fn signs_repeats_offsets_and_unloading() {
    let header = "displacement,force\n";
    for text in [
        file(header, |d, f| format!("{},{}", -d, -f)),
        file(header, |d, f| format!("{d},\u{2212}{f}")),
        file(header, |d, f| format!("{d},{}\n{d},{}", 0.5 * f, 1.5 * f)),
        file(header, |d, f| format!("{},{f}", 80.0 - d)),
        plain(header) + "6,100\n4,0\n",
        plain("").lines().rev().collect::<Vec<_>>().join("\n"),
    ] {
        assert_reads(text, &options());
    }
}

#[test]
fn arrays_either_way_round() {
    assert_reads(npy::encode(&[6, 2], POINTS.as_flattened().iter().copied()), &options());
    assert_reads(npy::encode(&[2, 6], (0..12).map(|at| POINTS[at % 6][at / 6] as f32)), &options());
}

#[test]
fn an_ambiguous_file_names_the_flag_that_settles_it() {
    let swapped = npy::encode(&[6, 2], POINTS.iter().flat_map(|&[d, f]| [f, d]));
    assert_refuses(&swapped, "--columns 2,1");
    assert_reads(&swapped, &CurveOptions { columns: "2,1".parse().ok(), ..options() });

    let two_forces = file("disp,force A,force B\n", |d, f| format!("{d},1,{f}"));
    assert_refuses(&two_forces, "--columns");
    assert_reads(&two_forces, &CurveOptions { columns: "disp,Force B".parse().ok(), ..options() });
    assert_refuses(file("", |d, f| format!("{d},{d},{f}")), "--columns");
    assert_refuses(plain("time,force\n"), "--columns");

    assert_refuses(plain("disp (furlong),force\n"), "--units");
    assert_refuses(plain("strain,force\n"), "--units");
    assert_refuses(plain("disp,stress\n"), "--units");
    assert_reads(plain("disp,stress\n"), &CurveOptions { units: "mm,N".parse().ok(), ..options() });

    assert_refuses("0;0\n1;1,250\n2;2,500\n", "--decimal");
    assert_refuses(plain("").replace("900", "n/a"), "line 4");
    assert_refuses(plain("").replace("900", "NaN"), "line 4");
    assert_refuses(plain("d,f\n") + &plain("").replace("7.5", "9"), "cycles");
    assert_refuses(plain("disp,force\n").replacen("0,0", "n/a,0", 1), "line 2");
    assert_refuses("", "no rows");
}

proptest! {
    #![proptest_config(crate::random::seeded_cases(3000))]

    #[test]
    fn no_bytes_cause_a_panic(edits in prop::collection::vec((any::<usize>(), prop_oneof![any::<u8>(), prop::sample::select(b"\n,;\t \"#-.e0(".to_vec())]), 1..12), keep in 0..300_usize, as_array: bool) {
        let array = npy::encode(&[6, 2], POINTS.as_flattened().iter().copied());
        let mut bytes = if as_array { array } else { plain("Title\nDisplacement,Force\nmm,N\n").into_bytes() };
        for (at, byte) in edits {
            let at = at % bytes.len();
            bytes[at] = byte;
        }
        bytes.truncate(keep);
        if let Ok(file) = decode(&bytes, &options(), SPECIMEN) {
            prop_assert!(file.curve.displacement_mm.is_sorted());
        }
    }
}
