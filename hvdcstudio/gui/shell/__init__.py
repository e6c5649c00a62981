"""What surrounds the pages: navigation, menus, files, notices, help and errors."""
