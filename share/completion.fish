# Completion of incr for fish. To use it: incr --completion fish | source

function __incr_complete
    set -l program (string replace -r '^~/' "$HOME/" -- (commandline -opc)[1])
    set -l lines (command $program --complete fish (commandline -cp | string collect) 2>/dev/null </dev/null)
    switch "$lines[1]"
        case :files :folders
            set -l token (commandline -ct)
            set -l lead (string match -r -- '^[^/=]*=' $token; or echo)
            set -l path (string replace -r -- '^[^/=]*=' '' $token)
            if test $lines[1] = :files
                string join \n -- "$lead"(__fish_complete_path $path)
            else
                string join \n -- "$lead"(__fish_complete_directories $path '')
            end
        case '*'
            string join \n -- $lines
    end
end

complete -c incr -f -a '(__incr_complete)'
