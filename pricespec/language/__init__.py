"""Text to syntax trees and back. Knows nothing of models or data."""
