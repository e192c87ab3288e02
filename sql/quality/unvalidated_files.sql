select
    files.source_file,
    files.fingerprint || $settings as basis,
    files.rows_rejected
from staged.input_files as files
where
    files.input_table = $input_table
    and not exists (
        select 1 from main.validated_files as done
        where
            done.input_table = files.input_table
            and done.source_file = files.source_file
            and done.basis = files.fingerprint || $settings
    )
