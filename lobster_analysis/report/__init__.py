"""A summary for a manager, and a workbook of every estimate. Not a public interface."""
