// Between coarse images, whose sides are given, and fine ones of twice those sides. A coarse pixel is
// a patch of four fine ones, or in a volume of eight.
#const IS_VOLUME: bool = false
#param rows: u32
#param columns: u32

const PATCH = select(4u, 8u, IS_VOLUME);

// Pixels are numbered through the whole batch.
fn fine_pixel(coarse: u32, member: u32) -> u32 {
    var row = coarse / columns * 2 + member / 2 % 2;
    if IS_VOLUME {
        row += (coarse / columns / rows + member / 4) * 2 * rows;
    }
    return row * 2 * columns + coarse % columns * 2 + member % 2;
}
