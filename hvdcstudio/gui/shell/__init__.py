"""What the pages share and what surrounds them: the session, navigation, menus, files, notices, help and errors."""
