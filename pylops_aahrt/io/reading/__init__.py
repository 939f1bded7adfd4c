"""From a file to gathers: the index of its CMPs, their geometry and times, and the doubts."""
