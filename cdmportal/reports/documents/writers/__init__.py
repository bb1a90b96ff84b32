"""The writers turn a document into a PDF or Word file."""
