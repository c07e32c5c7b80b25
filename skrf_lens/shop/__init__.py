"""What a workshop needs: outlines to cut, templates to print, and a solid. All in millimetres."""
