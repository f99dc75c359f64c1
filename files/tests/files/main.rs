mod settings;
mod text;
mod writing;
