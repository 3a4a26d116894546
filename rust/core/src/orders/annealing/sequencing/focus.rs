//! The *focus* is the whole shop, or a window of it. Its *free* operations may move. Some later
//! ones are timed with them, among those all that a free one directly holds up. The rest keep their
//! times.

use super::{Node, Relocation, Sequencing, UNTIMED};
use crate::orders::annealing::marks::Marks;
use crate::timeline::{Before, Mode, Timetable};

impl Sequencing<'_> {
    /// Takes the modes and times of a timetable, whose machines follow `order`. Nothing is in
    /// focus.
    pub fn load(&mut self, timetable: &Timetable, order: &[u32]) {
        let (plant, count) = (self.plant, order.len());
        let node = |(&mode, &(start, end))| Node { start, end, mode, previous: 0, next: 0 };
        let head = |machine: usize| {
            let mode = Mode { machine: machine as u32, class: Before::NOTHING.class, duration: 1 };
            let own = (count + machine) as u32;
            Node { start: 0, end: Before::NOTHING.end, mode, previous: own, next: own }
        };
        self.nodes.clear();
        self.nodes.extend(timetable.modes.iter().zip(&timetable.runs).map(node));
        self.nodes.extend((0..plant.stations.len()).map(head));
        for op in order.iter().map(|&op| op as usize) {
            let mode = timetable.modes[op];
            self.insert(Relocation { op, mode, before: count + mode.machine as usize });
            self.journal.clear();
        }
        if plant.has_homes() {
            let hold = |op: usize| plant.hold(op, timetable.modes[op], timetable.runs[op].0);
            self.holds = (0..count).map(hold).collect();
        }
        self.exits = self.nodes[count..].iter().map(|head| head.next).collect();
        self.clear_focus();
    }

    fn clear_focus(&mut self) {
        self.order.drain(..).for_each(|op| self.place[op as usize] = UNTIMED);
        self.lines.iter_mut().for_each(Vec::clear);
        self.free = 0;
    }

    /// Puts the operations of `earlier`, which come next in the order, behind the focus for good.
    pub fn pass(&mut self, earlier: &[u32]) {
        for node in earlier.iter().map(|&op| &self.nodes[op as usize]) {
            self.exits[node.mode.machine as usize] = node.next;
        }
    }

    /// Moves the focus on to `timed`, which come next in the order, and of which the first `free`
    /// are free. Brings their times up to date.
    pub fn focus(&mut self, timed: &[u32], free: usize) {
        self.clear_focus();
        self.pass(&timed[..free]);
        self.free = free;
        timed.iter().for_each(|&op| self.add_to_focus(op as usize));
        for &op in &timed[..free] {
            self.lines[self.nodes[op as usize].mode.machine as usize].push(op);
            self.plant.successors(op as usize).for_each(|next| self.add_to_focus(next));
        }
        (0..self.exits.len()).for_each(|machine| self.add_to_focus(self.exits[machine] as usize));
        self.marked = Marks::below(self.order.len());
        (0..self.order.len()).for_each(|place| self.marked.insert(place));
        while let Some(place) = self.marked.pop_first() {
            self.retime(self.order[place] as usize, &mut |_, _, _| true);
            self.journal.clear();
        }
    }

    fn add_to_focus(&mut self, node: usize) {
        if node < self.plant.num_operations() && !self.is_timed(node) {
            self.place[node] = self.order.len() as u32;
            self.order.push(node as u32);
        }
    }

    /// The free operations in the order that they run.
    pub fn write_order(&mut self, order: &mut [u32]) {
        self.sort();
        order.copy_from_slice(self.free());
    }
}
