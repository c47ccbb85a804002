use crate::nodes::{chunk_of, Directory, Leaf, END_CHUNK};
use crate::{pages::Pages, Result};

/// Moves forward through a set, standing on a bitmap or on the rest of a list.
pub struct Cursor<'a> {
    /// The chunk of the first id ahead, or `END_CHUNK`.
    pub first_chunk: i32,
    /// The present leaf has no ids from this chunk on, and the later leaves have none before it.
    end_chunk: i32,
    leaf: Leaf<'a>,
    index: usize,
    set: Directory<'a>,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn open(pages: &'a Pages, root: i32, chunk: i32) -> Result<Self> {
        let set = Directory::read(pages, root)?;
        let mut cursor = Self { first_chunk: END_CHUNK, end_chunk: END_CHUNK, leaf: Leaf::List(&[]), index: 0, set };
        cursor.enter(cursor.set.find(0, chunk))?;
        cursor.seek(chunk)?;
        Ok(cursor)
    }

    /// Moves to the first id in `chunk` or after it.
    #[inline(always)]
    pub fn seek(&mut self, chunk: i32) -> Result<()> {
        while self.first_chunk < chunk.min(END_CHUNK) {
            match self.leaf {
                Leaf::List(ids @ [.., last]) if chunk_of(*last) >= chunk => {
                    self.stand_on(&ids[ids.partition_point(|&id| chunk_of(id) < chunk)..]);
                    break;
                }
                _ => self.enter(self.set.find(self.index + 1, chunk))?,
            }
        }
        Ok(())
    }

    /// The end of the next stretch of chunks in which each side has one leaf at most, and a bitmap fills it.
    #[inline(always)]
    pub fn step_end(&self, other: &Self) -> i32 {
        let end = |own: &Self, other: &Self| match own.leaf {
            Leaf::Bitmap(_) if other.first_chunk < own.first_chunk => own.first_chunk,
            _ => own.end_chunk,
        };
        end(self, other).min(end(other, self))
    }

    /// The part of the leaf that lies before `chunk`, which must be above `first_chunk`.
    #[inline(always)]
    pub fn before(&self, chunk: i32) -> Leaf<'a> {
        match self.leaf {
            Leaf::List(ids @ [.., last]) if chunk_of(*last) >= chunk => {
                Leaf::List(&ids[..ids.partition_point(|&id| chunk_of(id) < chunk)])
            }
            whole => whole,
        }
    }

    #[inline(always)]
    fn enter(&mut self, index: usize) -> Result<()> {
        self.index = index;
        self.leaf = self.set.leaf(index)?;
        if let Leaf::List(ids) = self.leaf {
            self.end_chunk = self.set.key(index + 1);
            self.stand_on(ids);
        } else {
            self.first_chunk = self.set.key(index);
            self.end_chunk = self.first_chunk + 1;
        }
        Ok(())
    }

    #[inline(always)]
    fn stand_on(&mut self, ids: &'a [i32]) {
        self.leaf = Leaf::List(ids);
        self.first_chunk = ids.first().map_or(END_CHUNK, |&id| chunk_of(id));
    }
}
