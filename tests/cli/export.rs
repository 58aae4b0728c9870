use crate::support::{Workspace, number};

#[test]
fn parts_have_their_size_and_islands_are_reported() {
    let work = Workspace::new(&[]);
    work.draw("foam.png", 10, |x, y| x < 2 || x == 9 || (x, y) == (5, 5));
    let (result, notes) =
        work.json_and_notes("export foam.png --walls exact --width-mm 20 --depth-mm 3 --out part.stl");
    assert!(
        number(&result["volume_mm3"]) == 31.0 * 4.0 * 3.0 && notes.contains("1 loose islands"),
        "{notes}"
    );
    assert_eq!(work.read("part.stl").len(), 84 + 50 * 3 * 12);

    let result =
        work.json("export foam.png --pads --drop-islands --walls exact --width-mm 20 --out outline.SVG");
    assert_eq!((number(&result["height_mm"]), number(&result["volume_mm3"])), (28.0, 70.0 * 4.0 * 60.0));
    assert!(
        work.text("outline.SVG").contains("width=\"20mm\"")
            && work.text("outline.SVG").matches('Z').count() == 2
    );

    for (name, marker, count) in
        [("a.dxf", "POLYLINE", 3), ("a.inp", "*MATERIAL", 2), ("a.vtu", "NumberOfCells=\"100\"", 1)]
    {
        work.json(&format!("export foam.png --out {name}"));
        assert_eq!(work.text(name).matches(marker).count(), count);
    }
    work.fails("export foam.png --out part.stl", 2, "--overwrite");
    work.fails("export foam.png --out part.obj", 2, ".stl");
    work.draw("blank.png", 4, |_, _| false);
    work.fails("export blank.png --out blank.stl", 2, "no solid");
}
