"""Every option, declared once; its value; and the settings that a hospital stores."""
