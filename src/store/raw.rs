//! The calls that the safe HDF5 and file interfaces lack. All of the store's `unsafe` is here.

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use hdf5::globals::{H5P_DATASET_XFER, H5T_NATIVE_INT, H5T_STD_REF_OBJ};
use hdf5::sync::sync;
use hdf5::types::TypeDescriptor;
use hdf5::{Dataset, Dataspace, Datatype, FileBuilder, Location, OpenMode, PropertyList, h5check};
use hdf5_sys::h5p::{H5FD_mpio_xfer_t, H5P_DEFAULT};
use hdf5_sys::{h5a, h5d, h5p, h5r, h5s, h5t};

use super::Element;
use crate::cluster::Cluster;

/// Locks are off: they fail on some NFS and Lustre mounts, and no file is changed once it has
/// its name.
pub fn open(path: &Path, mode: OpenMode, cluster: &Cluster) -> hdf5::Result<hdf5::File> {
    let mut builder = FileBuilder::new();
    builder.fapl().file_locking(false);
    if let Some(communicator) = cluster.raw_communicator() {
        builder.fapl().mpio(communicator, None);
    }
    builder.open_as(path, mode).or_else(|error| match path.to_str() {
        // ROMIO takes whatever precedes a colon for the name of a file system.
        Some(path) if cluster.size() > 1 && path.contains(':') => {
            builder.open_as(format!("ufs:{path}"), mode).map_err(|_| error)
        }
        _ => Err(error),
    })
}

/// Whole rows of a dataset, moved collectively. A rank with no rows takes part all the same.
struct Transfer {
    element: Datatype,
    memory: Dataspace,
    file: Dataspace,
    mode: PropertyList,
}

impl Transfer {
    fn new<T: Element>(
        dataset: &Dataset,
        first_row: u64,
        items: usize,
        cluster: &Cluster,
    ) -> hdf5::Result<Self> {
        let mut count: Vec<u64> = dataset.shape().iter().map(|&side| side as u64).collect();
        count[0] = items as u64 / count[1..].iter().product::<u64>().max(1);
        let mut start = vec![0; count.len()];
        start[0] = first_row;
        // With the file's shape, HDF5 maps memory to chunks by blocks and not item by item.
        let memory = Dataspace::try_new(count.iter().map(|&n| n as usize).collect::<Vec<_>>())?;
        let file = dataset.space()?;
        // SAFETY: the ids are open, and `start` and `count` have one entry for each dimension.
        let mode = sync(|| unsafe {
            if items == 0 {
                h5check(h5s::H5Sselect_none(memory.id()))?;
                h5check(h5s::H5Sselect_none(file.id()))?;
            } else {
                let (set, one) = (h5s::H5S_seloper_t::H5S_SELECT_SET, std::ptr::null());
                let (start, count) = (start.as_ptr(), count.as_ptr());
                h5check(h5s::H5Sselect_hyperslab(file.id(), set, start, one, count, one))?;
            }
            let mode: PropertyList = hdf5::from_id(h5check(h5p::H5Pcreate(*H5P_DATASET_XFER))?)?;
            if cluster.size() > 1 {
                h5check(h5p::H5Pset_dxpl_mpio(mode.id(), H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE))?;
                // Each rank's rows are one long run of bytes, which aggregation would only copy.
                if !dataset.is_chunked() {
                    let own_rows = h5p::H5FD_mpio_collective_opt_t::H5FD_MPIO_INDIVIDUAL_IO;
                    h5check(h5p::H5Pset_dxpl_mpio_collective_opt(mode.id(), own_rows))?;
                }
            }
            Ok::<_, hdf5::Error>(mode)
        })?;
        Ok(Self { element: Datatype::from_type::<T>()?, memory, file, mode })
    }
}

pub fn write_rows<T: Element>(
    dataset: &Dataset,
    first_row: u64,
    items: &[T],
    cluster: &Cluster,
) -> hdf5::Result<()> {
    let Transfer { element, memory, file, mode } =
        Transfer::new::<T>(dataset, first_row, items.len(), cluster)?;
    // An empty slice's address can be the one that Open MPI reads as MPI_IN_PLACE.
    let spare = [T::zeroed()];
    let from = if items.is_empty() { &spare } else { items }.as_ptr().cast();
    // SAFETY: the memory space selects no more than `items.len()` elements of type `T`.
    sync(|| unsafe {
        h5check(h5d::H5Dwrite(dataset.id(), element.id(), memory.id(), file.id(), mode.id(), from))
    })?;
    Ok(())
}

pub fn read_rows<T: Element>(
    dataset: &Dataset,
    first_row: u64,
    items: &mut [T],
    cluster: &Cluster,
) -> hdf5::Result<()> {
    let Transfer { element, memory, file, mode } =
        Transfer::new::<T>(dataset, first_row, items.len(), cluster)?;
    let mut spare = [T::zeroed()];
    let to = if items.is_empty() { &mut spare } else { items }.as_mut_ptr().cast();
    // SAFETY: as for writing, and any bytes are a valid `T`.
    sync(|| unsafe {
        h5check(h5d::H5Dread(dataset.id(), element.id(), memory.id(), file.id(), mode.id(), to))
    })?;
    Ok(())
}

/// A fixed-length string, since parallel HDF5 cannot be trusted with the other kind.
pub fn write_text(owner: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    let text = CString::new(text).map_err(|cause| cause.to_string())?;
    let bytes = text.as_bytes_with_nul();
    // SAFETY: the type is as long as `bytes`.
    sync(|| unsafe {
        let string: Datatype = hdf5::from_id(h5check(h5t::H5Tcopy(*hdf5::globals::H5T_C_S1))?)?;
        h5check(h5t::H5Tset_size(string.id(), bytes.len()))?;
        if !bytes.is_ascii() {
            h5check(h5t::H5Tset_cset(string.id(), h5t::H5T_cset_t::H5T_CSET_UTF8))?;
        }
        write_attribute(owner, name, &string, &Dataspace::try_new(())?, bytes)
    })
}

pub fn read_text(owner: &Location, name: &str) -> hdf5::Result<String> {
    let attribute = owner.attr(name)?;
    let string = attribute.dtype()?;
    let (TypeDescriptor::FixedAscii(length) | TypeDescriptor::FixedUnicode(length)) =
        string.to_descriptor()?
    else {
        return Err(format!("{name} is not text").into());
    };
    let mut bytes = vec![0u8; length * attribute.size()];
    // SAFETY: `bytes` has room for every string of the attribute.
    sync(|| unsafe {
        h5check(h5a::H5Aread(attribute.id(), string.id(), bytes.as_mut_ptr().cast()))
    })?;
    Ok(String::from_utf8_lossy(&bytes).trim_end_matches('\0').into())
}

/// Gives each of `layers` one of `scales` for each dimension, as HDF5's dimension scale
/// convention asks. Its own library for this is not linked.
pub fn attach_scales(layers: &[Dataset], scales: &[Dataset]) -> hdf5::Result<()> {
    #[repr(C)]
    struct User {
        dataset: h5r::hobj_ref_t,
        dimension: std::ffi::c_int,
    }
    let reference = |dataset: &Dataset| {
        let mut address: h5r::hobj_ref_t = 0;
        let (to, kind) = ((&raw mut address).cast(), h5r::H5R_OBJECT);
        // SAFETY: `address` has the size of an object reference.
        sync(|| unsafe { h5check(h5r::H5Rcreate(to, dataset.id(), c".".as_ptr(), kind, -1)) })?;
        Ok(address)
    };
    let layer_references = layers.iter().map(reference).collect::<hdf5::Result<Vec<_>>>()?;
    let mut scale_references = scales.iter().map(reference).collect::<hdf5::Result<Vec<_>>>()?;
    let lists = scale_references.iter_mut();
    let lists: Vec<_> =
        lists.map(|one| h5t::hvl_t { len: 1, p: std::ptr::from_mut(one).cast() }).collect();
    // SAFETY: each type describes the layout of the items written with it, each space counts
    // them, and `scale_references` outlives the lists that point into it.
    sync(|| unsafe {
        let list: Datatype = hdf5::from_id(h5check(h5t::H5Tvlen_create(*H5T_STD_REF_OBJ))?)?;
        let each_scale = Dataspace::try_new(scales.len())?;
        for layer in layers {
            write_attribute(layer, "DIMENSION_LIST", &list, &each_scale, &lists)?;
        }
        let user = h5t::H5Tcreate(h5t::H5T_class_t::H5T_COMPOUND, size_of::<User>());
        let user: Datatype = hdf5::from_id(h5check(user)?)?;
        let second = std::mem::offset_of!(User, dimension);
        h5check(h5t::H5Tinsert(user.id(), c"dataset".as_ptr(), 0, *H5T_STD_REF_OBJ))?;
        h5check(h5t::H5Tinsert(user.id(), c"dimension".as_ptr(), second, *H5T_NATIVE_INT))?;
        let each_layer = Dataspace::try_new(layers.len())?;
        for (dimension, scale) in (0..).zip(scales) {
            let users: Vec<_> =
                layer_references.iter().map(|&dataset| User { dataset, dimension }).collect();
            write_attribute(scale, "REFERENCE_LIST", &user, &each_layer, &users)?;
            write_text(scale, "CLASS", "DIMENSION_SCALE")?;
            write_text(scale, "NAME", scale.name().rsplit('/').next().unwrap_or_default())?;
        }
        Ok(())
    })
}

/// # Safety
/// `items` must hold all that `kind` and `space` describe, and the library's lock must be held.
unsafe fn write_attribute<T>(
    owner: &Location,
    name: &str,
    kind: &Datatype,
    space: &Dataspace,
    items: &[T],
) -> hdf5::Result<()> {
    let name = CString::new(name).map_err(|cause| cause.to_string())?;
    let (kind, space, plain) = (kind.id(), space.id(), H5P_DEFAULT);
    // SAFETY: the caller's promise.
    unsafe {
        let id = h5check(h5a::H5Acreate2(owner.id(), name.as_ptr(), kind, space, plain, plain))?;
        let attribute: hdf5::Attribute = hdf5::from_id(id)?;
        h5check(h5a::H5Awrite(attribute.id(), kind, items.as_ptr().cast()))?;
    }
    Ok(())
}

/// Claims disk space. A file system that cannot promise any passes.
#[cfg(target_os = "linux")]
pub fn reserve(file: &File, bytes: Range<u64>) -> io::Result<()> {
    let descriptor = std::os::fd::AsRawFd::as_raw_fd(file);
    let length = bytes.end - bytes.start;
    // SAFETY: the call takes no pointer.
    if unsafe { libc::fallocate(descriptor, 0, bytes.start as _, length as _) } == 0 {
        return Ok(());
    }
    let cause = io::Error::last_os_error();
    let no_room = matches!(cause.raw_os_error(), Some(libc::ENOSPC | libc::EDQUOT | libc::EFBIG));
    if no_room { Err(cause) } else { Ok(()) }
}

/// Lets the disk work while the next piece is prepared. It is only a hint.
#[cfg(target_os = "linux")]
pub fn start_write_back(file: &File, bytes: Range<u64>) {
    let descriptor = std::os::fd::AsRawFd::as_raw_fd(file);
    let (start, length) = (bytes.start as _, (bytes.end - bytes.start) as _);
    // SAFETY: the call takes no pointer.
    unsafe { libc::sync_file_range(descriptor, start, length, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
pub fn reserve(_: &File, _: Range<u64>) -> io::Result<()> {
    Ok(())
}

#[cfg(not(target_os = "linux"))]
pub fn start_write_back(_: &File, _: Range<u64>) {}
