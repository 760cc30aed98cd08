"""Pictures of tables and graphs."""
