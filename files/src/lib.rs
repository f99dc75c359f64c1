//! Reads text files as people save them, and writes them safely.
