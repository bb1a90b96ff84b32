"""From uploaded files to stored data: parsing, mapping the columns, previewing and confirming."""
