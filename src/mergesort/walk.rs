//! The stackless post-order walk over the static merge tree (the paper's Algorithm 3).

/// A node of the tree: it covers `left..right` and splits in the middle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub left: usize,
    pub right: usize,
    /// The position in a one-indexed binary tree. A path of 64 edges needs 65 bits.
    index: u128,
}

impl Node {
    pub fn len(self) -> usize {
        self.right - self.left
    }

    pub fn middle(self) -> usize {
        self.left + self.len() / 2
    }

    pub fn depth(self) -> u32 {
        self.index.ilog2()
    }

    /// The root counts as a right child, as in the paper.
    fn is_right_child(self) -> bool {
        self.index & 1 == 1
    }
}

/// Yields every node after its children, in a constant number of words.
pub struct Walk {
    node: Node,
    /// One bit for each ancestor: whether its right child is longer than its left.
    uneven: u64,
    leaf_len: usize,
}

impl Walk {
    /// Walks a tree over `len` items, in which a node of at most `leaf_len` has no children.
    pub fn new(len: usize, leaf_len: usize) -> Self {
        let mut walk = Self { node: Node { left: 0, right: len, index: 1 }, uneven: 0, leaf_len };
        walk.descend_to_first_leaf();
        walk
    }

    fn descend_to_first_leaf(&mut self) {
        while self.node.len() > self.leaf_len {
            self.enter_child(0);
            self.node.right = self.node.middle();
        }
    }

    fn enter_child(&mut self, side: u128) {
        self.uneven = self.uneven << 1 | (self.node.len() & 1) as u64;
        self.node.index = self.node.index << 1 | side;
    }

    fn move_to_parent(&mut self) {
        let difference = (self.uneven & 1) as usize;
        self.uneven >>= 1;
        if self.node.is_right_child() {
            self.node.left -= self.node.len() - difference;
        } else {
            self.node.right += self.node.len() + difference;
        }
        self.node.index >>= 1;
    }

    /// Calls `visit` on every node with the two-bit flags that its children returned (`None` at a
    /// leaf), and returns the root's flags. This is the loop of the paper's Algorithm 4.
    #[inline]
    pub fn fold(self, mut visit: impl FnMut(Node, Option<(u8, u8)>) -> u8) -> u8 {
        // Two bits a level: 64 bits would overflow above 2^32 items.
        let mut left_flags: u128 = 0;
        let mut right_flags = 0;
        let leaf_len = self.leaf_len;
        for node in self {
            let children = (node.len() > leaf_len).then(|| {
                let left = (left_flags & 3) as u8;
                left_flags >>= 2;
                (left, right_flags)
            });
            let flags = visit(node, children);
            if node.is_right_child() {
                right_flags = flags;
            } else {
                left_flags = left_flags << 2 | u128::from(flags);
            }
        }
        right_flags
    }
}

impl Iterator for Walk {
    type Item = Node;

    #[inline]
    fn next(&mut self) -> Option<Node> {
        let node = self.node;
        match node.index {
            0 => return None,
            1 => self.node.index = 0,
            _ if node.is_right_child() => self.move_to_parent(),
            _ => {
                self.move_to_parent();
                self.enter_child(1);
                self.node.left = self.node.middle();
                self.descend_to_first_leaf();
            }
        }
        Some(node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Span = (usize, usize, u32);

    fn recurse((left, right, depth): Span, leaf_len: usize, nodes: &mut Vec<Span>) {
        if right - left > leaf_len {
            let middle = ((left as u128 + right as u128) / 2) as usize;
            recurse((left, middle, depth + 1), leaf_len, nodes);
            recurse((middle, right, depth + 1), leaf_len, nodes);
        }
        nodes.push((left, right, depth));
    }

    fn assert_matches_recursion(len: usize, leaf_len: usize) {
        let mut expected = Vec::new();
        recurse((0, len, 0), leaf_len, &mut expected);
        let walked: Vec<_> = Walk::new(len, leaf_len).map(|n| (n.left, n.right, n.depth())).collect();
        assert_eq!(walked, expected, "{len} items, leaves of {leaf_len}");
    }

    #[test]
    fn visits_the_nodes_of_the_recursion() {
        for len in 0..600 {
            for leaf_len in [1, 2, 7] {
                assert_matches_recursion(len, leaf_len);
            }
        }
    }

    #[test]
    #[cfg(target_pointer_width = "64")]
    fn arithmetic_holds_above_32_bits() {
        for len in [(1 << 32) + 1, (1 << 40) - 12_345, usize::MAX / 3, usize::MAX] {
            assert_matches_recursion(len, len / 1000);
        }
    }

    #[test]
    #[cfg(target_pointer_width = "64")]
    fn climbs_the_deepest_right_spine() {
        // Start at the last leaf of the largest tree, where the bit stacks are fullest.
        let mut walk = Walk::new(0, 1);
        walk.node.right = usize::MAX;
        while walk.node.len() > 1 {
            walk.enter_child(1);
            walk.node.left = walk.node.middle();
        }
        let spine: Vec<_> = walk.collect();
        assert_eq!(spine.len(), 65);
        assert!(spine.windows(2).all(|pair| pair[1].middle() == pair[0].left));
        assert_eq!((spine[64].left, spine[64].right), (0, usize::MAX));
    }

    #[test]
    fn fold_hands_each_node_its_childrens_flags() {
        let flags = |left: usize, right: usize| ((left * 7 + right * 13) / 3 % 4) as u8;
        for len in 0..300 {
            let root = Walk::new(len, 2).fold(|node, children| {
                let expected = (flags(node.left, node.middle()), flags(node.middle(), node.right));
                assert_eq!(children, (node.len() > 2).then_some(expected));
                flags(node.left, node.right)
            });
            assert_eq!(root, flags(0, len));
        }
    }
}
