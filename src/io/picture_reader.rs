//! Decodes PNG, TIFF, BMP and JPEG files to brightness, page by page.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};
use tiff::tags::{ByteOrder, Tag};

use super::levels::Raster;
use crate::error::{Error, Result, one_line, require};
use crate::foam::{MAX_STACK_PIXELS, Size};

const MAX_PICTURE_PIXELS: u64 = 1 << 26;
const PALETTE: u16 = 3;
const BLACK_IS_ZERO: u8 = 1;

fn undecodable(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("the picture is truncated, damaged or of an unsupported kind ({})", one_line(cause)))
}

/// Brightness from 0 to 1 of every page.
pub(super) fn decode(bytes: &[u8]) -> Result<Vec<Raster>> {
    let format = image::guess_format(bytes).ok();
    match format {
        Some(ImageFormat::Tiff) => return tiff_pages(bytes),
        Some(ImageFormat::Png) => {
            let is_animated =
                image::codecs::png::PngDecoder::new(Cursor::new(bytes)).and_then(|png| png.is_apng());
            require!(
                !is_animated.map_err(undecodable)?,
                "it is an animated PNG; save the frame that you mean"
            );
        }
        // The decoder would paint the missing part of a scan grey.
        Some(ImageFormat::Jpeg) => {
            let last = |marker: [u8; 2]| bytes.windows(2).rposition(|pair| pair == marker);
            require!(last([0xFF, 0xD9]) > last([0xFF, 0xDA]), "the JPEG is truncated");
        }
        Some(ImageFormat::Bmp) => {}
        _ => return Err(Error::Input("it is not a .npy, PNG, TIFF, BMP or JPEG file".into())),
    }
    Ok(vec![brightness(&decode_page(bytes)?)])
}

fn decode_page(bytes: &[u8]) -> Result<DynamicImage> {
    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(undecodable)?;
    let mut decoder = reader.into_decoder().map_err(undecodable)?;
    let (width, height) = decoder.dimensions();
    require!(
        (1..=MAX_PICTURE_PIXELS).contains(&(u64::from(width) * u64::from(height))),
        "it is {width} x {height}; the limit is {MAX_PICTURE_PIXELS} pixels"
    );
    let orientation = decoder.orientation().map_err(undecodable)?;
    let mut picture = DynamicImage::from_decoder(decoder).map_err(undecodable)?;
    picture.apply_orientation(orientation);
    Ok(picture)
}

fn luma([red, green, blue]: [u16; 3]) -> f32 {
    (2126 * u32::from(red) + 7152 * u32::from(green) + 722 * u32::from(blue)) as f32 / (1e4 * 65_535.0)
}

/// Transparent is as bright as white. A shape of one colour on a transparent ground is dark, whatever its colour.
fn brightness(picture: &DynamicImage) -> Raster {
    let pixels = picture.to_rgba16();
    let mut shown = pixels.pixels().filter(|pixel| pixel[3] >= 0x8000).map(|pixel| &pixel.0[..3]);
    let first = shown.next();
    let is_cutout =
        shown.all(|colour| Some(colour) == first) && pixels.pixels().any(|pixel| pixel[3] < 0x8000);
    let value = |&image::Rgba([red, green, blue, alpha]): &image::Rgba<u16>| {
        let opacity = f32::from(alpha) / 65_535.0;
        opacity * if is_cutout { 0.0 } else { luma([red, green, blue]) } + (1.0 - opacity)
    };
    let size = Size { rows: pixels.height() as usize, columns: pixels.width() as usize };
    Raster { size, values: pixels.pixels().map(value).collect() }
}

/// The image library reads only a first page, and no palette. So the header is pointed at each
/// page in turn, and a palette page is relabelled as grey and looked up afterwards.
fn tiff_pages(bytes: &[u8]) -> Result<Vec<Raster>> {
    let mut file = TiffBytes {
        bytes: bytes.to_vec(),
        is_big_tiff: bytes[2] == 43 || bytes[3] == 43,
        order: ByteOrder::LittleEndian,
    };
    let mut directories = tiff::decoder::Decoder::new(Cursor::new(bytes)).map_err(undecodable)?;
    file.order = directories.byte_order();
    let (mut pages, mut pixels) = (Vec::new(), 0);
    loop {
        let directory = directories.ifd_pointer().ok_or_else(|| undecodable("no directory"))?.0;
        file.start_at(directory);
        let mut palette = None;
        if directories.get_tag_unsigned(Tag::PhotometricInterpretation).ok() == Some(PALETTE) {
            palette = Some(directories.get_tag_u16_vec(Tag::ColorMap).map_err(undecodable)?);
            file.relabel_as_grey(directory as usize).ok_or_else(|| undecodable("a broken directory"))?;
        }
        let mut page = brightness(&decode_page(&file.bytes)?);
        if let Some(palette) = palette.filter(|palette| palette.len() >= 3) {
            let colours = palette.len() / 3;
            for value in &mut page.values {
                let index = ((*value * (colours - 1) as f32).round() as usize).min(colours - 1);
                *value = luma([0, 1, 2].map(|channel| palette[channel * colours + index]));
            }
        }
        pixels += page.values.len();
        require!(pixels <= MAX_STACK_PIXELS, "its pages exceed the limit of {MAX_STACK_PIXELS} pixels");
        pages.push(page);
        if !directories.more_images() {
            return Ok(pages);
        }
        directories.next_image().map_err(undecodable)?;
    }
}

struct TiffBytes {
    bytes: Vec<u8>,
    is_big_tiff: bool,
    order: ByteOrder,
}

impl TiffBytes {
    fn encode(&self, value: u64, width: usize) -> Vec<u8> {
        match self.order {
            ByteOrder::LittleEndian => value.to_le_bytes()[..width].to_vec(),
            ByteOrder::BigEndian => value.to_be_bytes()[8 - width..].to_vec(),
        }
    }

    /// The first directory's offset stands at its own width from the start.
    fn start_at(&mut self, directory: u64) {
        let width = if self.is_big_tiff { 8 } else { 4 };
        let offset = self.encode(directory, width);
        self.bytes[width..2 * width].copy_from_slice(&offset);
    }

    fn relabel_as_grey(&mut self, directory: usize) -> Option<()> {
        let (count_bytes, entry_bytes, value_at) = if self.is_big_tiff { (8, 20, 12) } else { (2, 12, 8) };
        let tag = self.encode(Tag::PhotometricInterpretation.to_u16().into(), 2);
        let grey = self.encode(BLACK_IS_ZERO.into(), 2);
        let mut entries = self.bytes.get_mut(directory + count_bytes..)?.chunks_exact_mut(entry_bytes);
        entries.find(|entry| entry.starts_with(&tag))?[value_at..value_at + 2].copy_from_slice(&grey);
        Some(())
    }
}
