//! What `report.html` says, and in which order.

use crate::support::Workspace;

#[test]
fn the_part_and_its_numbers_in_words_come_before_the_fold() {
    let work = Workspace::new(&[]);
    let flags =
        "--size 32 --set sampling.steps=12 --width-mm 40 --goal k_eff=50 --volume-fraction 0.3 --count 2";
    let (_, notes) = work.json_and_notes(&format!("sample {flags} --out run"));
    work.json("sample --resume --out run");
    work.json("report run --out merged");
    let page = work.text("merged/report.html");
    let (open, folded) = page.split_once("<details>").unwrap();
    assert!(
        notes.contains("warning: the goals conflict")
            && page.matches("Warning: the goals conflict").count() == 1
    );
    for words in [
        "40 mm wide",
        "Conductivity, top to bottom",
        " W/(m K)",
        "not met",
        "foam-wgpu export foam-00",
        "linear-gradient",
        "500 K",
    ] {
        assert!(open.contains(words), "{words}");
    }
    assert!(
        !open.contains("<td>k_eff") && !open.contains("while sampling") && folded.contains("while sampling")
    );
    assert!(!page.contains("95% interval") && page.contains("The thermal test knows nothing of radiation"));
}
